import { ID_SEPARATOR, keyInRun, splitForgeId } from '../results/ids.js'
import type { Entry, ResultSet } from '../results/result-set.js'
import type { TestReference } from '../results/run.js'

/** Whether an entry that `run` lacks may have been filtered out or skipped, and not removed. */
export function mayStillExist(run: ResultSet): (entry: Entry) => boolean {
  if (!run.partial) return isInTests(run.skipped)
  // A forge test runs whole or not at all.
  const ran = run.measurements
    .filter(({ forgeTest }) => forgeTest)
    .map(({ id, environment }) => ({ id: splitForgeId(id).test, environment }))
  const [didRun, failed] = [isInTests([...ran, ...(run.unmeasured ?? [])]), isInTests(run.failed)]
  return (entry) => !entry.forgeTest || !didRun(entry) || failed(entry)
}

/** Whether an entry was measured in one of these tests, suites or files. */
export function isInTests(tests: TestReference[] = []): (entry: Entry) => boolean {
  if (tests.length === 0) return () => false
  const keys = new Set(tests.map(keyInRun))
  return ({ environment, id }) =>
    id
      .split(ID_SEPARATOR)
      .some((_, at, parts) =>
        keys.has(keyInRun({ environment, id: parts.slice(0, at + 1).join(ID_SEPARATOR) })),
      )
}
