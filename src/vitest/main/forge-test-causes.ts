import { createForgeExplainer } from '../../explain/forge.js'
import { readText } from '../../files/read.js'
import type { RecordedTest } from '../../measure/forge-tests/recorder.js'
import { addExplanations } from '../../measure/forge-tests/steps.js'
import type { Suite } from '../../measure/forge-tests/suite.js'
import { parseBaseline } from '../../results/baseline.js'
import { parseJson } from '../../results/parse.js'

/** The baseline's path, the environment that ran, and whether the run will rewrite the baseline. */
type Against = { baseline: string; environment: string; update: boolean }

/** Explains the forge tests with a call that the baseline does not already account for. */
export async function explainChanges(
  suite: Suite,
  recorded: RecordedTest[],
  { baseline, environment, update }: Against,
  idOf: (test: RecordedTest) => string,
): Promise<void> {
  const entries = entriesOf(baseline).filter((entry) => entry.environment === environment)
  const before = new Map(entries.map((entry) => [entry.id, entry]))
  const wanted = recorded.filter(
    (test) =>
      test.outcome.status === 'Success' &&
      test.calls.some(({ label, gas }) => {
        const entry = before.get(`${idOf(test)} > ${label}`)
        const isSame =
          (entry?.gas?.normalized ?? entry?.gas?.used) === (gas?.normalized ?? gas?.used)
        return gas !== undefined && (!isSame || (update && !entry?.parts))
      }),
  )
  if (wanted.length === 0) return
  await addExplanations(suite, recorded, wanted, createForgeExplainer(suite.artifacts, suite.build))
}

function entriesOf(path: string) {
  try {
    return parseBaseline(parseJson(readText(path), path), path).measurements
  } catch {
    // The gate says what is wrong with a baseline. Here it only means that nothing is explained yet.
    return []
  }
}
