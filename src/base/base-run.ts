import { ID_SEPARATOR } from '../results/ids.js'
import { isLive } from '../results/result-set.js'
import type { Run, TestReference, UnfitFile } from '../results/run.js'
import type { MergeBase } from './merge-base.js'
import type { SideResult } from './side-run.js'

/** A file that could not be measured on the base's contracts, before its own version is tried. */
export type Problem = Omit<UnfitFile, 'ownVersion'>

/** The file that a test or a measurement is in. */
export function fileOf({ id }: { id: string }): string {
  return id.split(ID_SEPARATOR, 1)[0] as string
}

/** The files that do not compile on the base's contracts, or have a test that passes only today. */
export function problemsIn(result: SideResult, head: Run, files: string[]): Problem[] {
  const keyOf = ({ environment, id }: TestReference) => `${environment}\n${id}`
  const failsToday = new Set(head.failed?.map(keyOf))
  const failing = new Set(result.run?.failed?.filter((t) => !failsToday.has(keyOf(t))).map(fileOf))
  return files.flatMap((file): Problem[] => {
    if (result.broken.includes(file) || (result.failure && file.endsWith('.sol')))
      return [{ file, problem: 'does-not-compile' }]
    return result.failure || failing.has(file) ? [{ file, problem: 'fails' }] : []
  })
}

/** What passed on the base's contracts: today's tests, and the base's own where those did not. */
export function baseRun(
  { ref, commit }: MergeBase,
  head: Run,
  { today, own, problems }: { today?: Run; own?: Run; problems: Problem[] },
): Run {
  const [first, second] = [today, own].map((run) => run && whatPassed(run))
  const replaced = new Set(
    [...(second?.measurements ?? []), ...(second?.unmeasured ?? [])].map(fileOf),
  )
  const { failed, failures, gate, shard, skipped, leftOut, unmeasured, ...run } = (first ??
    second) as Run
  const tests = { ...first?.build?.tests, ...second?.build?.tests }
  return {
    ...run,
    git: { commit, dirty: false, prefix: head.git?.prefix },
    base: {
      ref,
      commit,
      unfit: problems.map((each) => ({ ...each, ownVersion: replaced.has(each.file) })),
    },
    build: run.build && { ...run.build, tests },
    partial: head.partial,
    measurements: [
      ...(first?.measurements.filter((each) => !replaced.has(fileOf(each))) ?? []),
      ...(second?.measurements ?? []),
    ],
  }
}

function whatPassed(run: Run): Run {
  const environments = run.environments.filter((each) => !isLive(each))
  const names = new Set(environments.map(({ name }) => name))
  const measurements = run.measurements.filter(
    ({ id, environment }) =>
      names.has(environment) &&
      !run.failed?.some(
        (test) => test.environment === environment && id.startsWith(test.id + ID_SEPARATOR),
      ),
  )
  return { ...run, environments, measurements }
}
