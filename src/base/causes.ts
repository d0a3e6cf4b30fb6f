import { changedPairs } from '../compare/match.js'
import { fileOf, keyInRun } from '../results/ids.js'
import type { Measurement } from '../results/measurement.js'
import { rowsOf } from '../results/result-set.js'
import type { Run } from '../results/run.js'
import { type LinkedSides, measureOnBase } from './base-tree.js'
import type { Tests } from './plan.js'
import { runSide } from './side-run.js'
import type { Suite, Work } from './suite.js'

/**
 * Traces both sides of the calls that changed, and of no others. Only the files that hold such a call
 * are run again.
 */
export async function withCauses(
  suite: Suite,
  sides: LinkedSides,
  { base, head }: { base: Run; head: Run },
  { blocks, broken }: Omit<Work, 'files'>,
) {
  const pairs = base.environments.flatMap((tag) =>
    changedPairs(rowsOf(base, tag), rowsOf(head, tag)).flatMap(({ before, after }) =>
      before ? { before, after } : [],
    ),
  )
  if (pairs.length === 0) return { base, head }
  const files = [...new Set(pairs.map(({ after }) => fileOf(after.id)))]
  const own = new Set(base.base?.unfit.flatMap((each) => (each.ownVersion ? each.file : [])))
  const testsOf = (file: string): Tests => (own.has(file) ? 'own' : 'today')

  async function traceBase(): Promise<Run | undefined> {
    const traced: Run[] = []
    for (const [tests, some] of Map.groupBy(files, testsOf)) {
      const work = { files: some, blocks, against: head, broken: tests === 'today' ? broken : [] }
      const { run } = await measureOnBase(suite, sides, tests, work)
      if (run) traced.push(run)
    }
    return traced[0] && { ...traced[0], measurements: traced.flatMap((run) => run.measurements) }
  }

  const tracingBase = traceBase()
  if (!suite.isRepeatable) await tracingBase
  const [tracedBase, { run: tracedHead }] = await Promise.all([
    tracingBase,
    runSide(suite, { files, blocks, against: base }),
  ])
  return {
    base: explained(base, new Set(pairs.map(({ before }) => before)), tracedBase),
    head: explained(head, new Set(pairs.map(({ after }) => after)), tracedHead),
  }
}

function explained(run: Run, changed: Set<Measurement>, traced: Run | undefined): Run {
  const twins = new Map(traced?.measurements.map((each) => [keyInRun(each), each]))
  const measurements = run.measurements.map((each) => {
    const twin = changed.has(each) ? twins.get(keyInRun(each)) : undefined
    // A test that does other work each time it runs cannot be explained by a second run.
    return twin && twin.gas?.used === each.gas?.used ? twin : each
  })
  return { ...run, measurements, sources: traced?.sources }
}
