import { isInTests } from '../compare/coverage.js'
import { fileOf, keyInRun, nameOf } from '../results/ids.js'
import { isLive } from '../results/result-set.js'
import type { Run, TestReference, UnfitFile } from '../results/run.js'
import type { MergeBase } from './merge-base.js'
import type { SideResult } from './side-run.js'

/** A file that could not be measured on the base's contracts, before its own version is tried. */
export type Problem = Omit<UnfitFile, 'ownVersion'>

/** The files that do not compile on the base's contracts, or have a test that passes only today. */
export function problemsIn(result: SideResult, head: Run, files: string[]): Problem[] {
  const passedThere = new Set(passedTests(result.run).map(keyInRun))
  const missed = passedTests(head).filter((test) => !passedThere.has(keyInRun(test)))
  const failing = new Set(missed.map(({ id }) => fileOf(id)))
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
  const replaced = new Set(passedTests(own).map(({ id }) => fileOf(id)))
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
    // No environment starts where the base finds none of the files to be a test.
    environments: (run.environments.length > 0 ? run : whatPassed(head)).environments,
    measurements: [
      ...(first?.measurements.filter((each) => !replaced.has(fileOf(each.id))) ?? []),
      ...(second?.measurements ?? []),
    ],
  }
}

/** The tests that passed, but for those of live environments. */
function passedTests(run: Run | undefined): TestReference[] {
  const { measurements = [], unmeasured = [] } = run ? whatPassed(run) : {}
  const measured = measurements.map((each) => ({ ...each, id: nameOf(each).group ?? each.id }))
  return [...measured, ...unmeasured]
}

function whatPassed(run: Run): Run {
  const environments = run.environments.filter((each) => !isLive(each))
  const names = new Set(environments.map(({ name }) => name))
  const failed = isInTests(run.failed)
  const measurements = run.measurements.filter(
    (each) => names.has(each.environment) && !failed(each),
  )
  const unmeasured = run.unmeasured?.filter(({ environment }) => names.has(environment))
  return { ...run, environments, measurements, unmeasured }
}
