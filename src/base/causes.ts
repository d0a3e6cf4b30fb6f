import { changedPairs } from '../compare/match.js'
import type { Measurement } from '../results/measurement.js'
import type { Run } from '../results/run.js'
import { fileOf, keyOf } from './base-run.js'

/** Runs some files of one side again, and explains the calls that differ from the other side. */
export type Trace = (files: string[], against: Run) => Promise<Run | undefined>

/**
 * Traces both sides of the calls that changed, and of no others. Only the files that hold such a call
 * are run again.
 */
export async function withCauses(
  runs: { base: Run; head: Run },
  trace: { base: Trace; head: Trace; atOnce: boolean },
): Promise<{ base: Run; head: Run }> {
  const { base, head } = runs
  const pairs = base.environments.flatMap(({ name }) => {
    const rowsOf = (run: Run) => run.measurements.filter(({ environment }) => environment === name)
    return changedPairs(rowsOf(base), rowsOf(head)).flatMap(({ before, after }) =>
      before ? { before, after } : [],
    )
  })
  if (pairs.length === 0) return runs
  const files = [...new Set(pairs.map(({ after }) => fileOf(after)))]
  const tracingBase = trace.base(files, head)
  if (!trace.atOnce) await tracingBase
  const [tracedBase, tracedHead] = await Promise.all([tracingBase, trace.head(files, base)])
  return {
    base: explained(base, new Set(pairs.map(({ before }) => before)), tracedBase),
    head: explained(head, new Set(pairs.map(({ after }) => after)), tracedHead),
  }
}

function explained(run: Run, changed: Set<Measurement>, traced: Run | undefined): Run {
  const twins = new Map(traced?.measurements.map((each) => [keyOf(each), each]))
  const measurements = run.measurements.map((each) => {
    const twin = changed.has(each) ? twins.get(keyOf(each)) : undefined
    // A test that does other work each time it runs cannot be explained by a second run.
    return twin && twin.gas?.used === each.gas?.used ? twin : each
  })
  return { ...run, measurements, sources: traced?.sources }
}
