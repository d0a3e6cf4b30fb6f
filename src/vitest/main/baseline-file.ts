import { existsSync } from 'node:fs'
import { applyGate, runFailures } from '../../compare/gate.js'
import { updatedBaseline } from '../../compare/update-baseline.js'
import { ForkbenchError } from '../../errors/error.js'
import { withLock } from '../../files/lock.js'
import { readText } from '../../files/read.js'
import { writeAtomically } from '../../files/write.js'
import { comparisonReport } from '../../reports/sections/comparison-report.js'
import { describeFailures, gateVerdict } from '../../reports/sections/comparison-verdict.js'
import type { Report } from '../../reports/view.js'
import { parseBaseline } from '../../results/baseline.js'
import { baselineText } from '../../results/baseline-text.js'
import { caveatsOf } from '../../results/caveats.js'
import { parseJson } from '../../results/parse.js'
import type { ResultSet } from '../../results/result-set.js'
import type { Run } from '../../results/run.js'
import { counted } from '../../results/words.js'

/** The baseline's absolute path, and what to call it. */
export type BaselineFile = { path: string; name: string }

/** What a run's baseline adds to its report, and whether the run fails by it. */
export type BaselineOutcome = Partial<
  Pick<Report, 'verdict' | 'sections' | 'caveats' | 'annotations'>
> & {
  failed: boolean
}

/** Holds a run against a base, which may not exist. `name` is what to call that. */
export function checkRun(sides: Parameters<typeof applyGate>[0], name: string): BaselineOutcome {
  const result = applyGate(sides)
  const failed = result.failures.length > 0
  if (!sides.base) return { failed, verdict: gateVerdict(result, name) }
  return { ...comparisonReport(result, { base: name, head: 'this run' }), failed }
}

/** Writes a run into its baseline, under a lock: two filtered runs at once keep each other's part. */
export function updateBaseline(run: Run, file: BaselineFile): BaselineOutcome {
  const outcome = withLock(file.path, () => rewriteBaseline(run, file))
  const failures = runFailures(run)
  if (failures.length === 0) return outcome
  const text = `${describeFailures(failures, file.name)} ${outcome.verdict?.text}`
  return { ...outcome, failed: true, verdict: { tone: 'bad', text } }
}

function rewriteBaseline(run: Run, file: BaselineFile): BaselineOutcome {
  const { earlier, conflicted } = earlierBaseline(run, file)
  const baseline = updatedBaseline(run, earlier)
  if (run.measurements.length === 0 || baseline.measurements.length === 0) {
    const text = `No passing test measured any gas, so ${file.name} was not written.`
    return { failed: false, verdict: { tone: 'warning', text } }
  }
  writeAtomically(file.path, baselineText(baseline))
  const size = counted(baseline.measurements.length, 'measurement')
  const source = run.failures ? 'passing tests' : 'this run'
  const scope = run.partial ? ` Only what ${source} measured was updated.` : ''
  return {
    failed: false,
    verdict: { tone: 'good', text: `Wrote the baseline, ${file.name}: ${size}.${scope}` },
    caveats: caveatsOf({
      BASELINE_REPLACED:
        conflicted &&
        `${file.name} had merge-conflict markers, and now holds this run alone. Update any other environment again.`,
    }),
  }
}

/** A whole run is how a merge conflict gets resolved. A part of one would lose the rest. */
function earlierBaseline(
  run: Run,
  file: BaselineFile,
): { earlier?: ResultSet; conflicted?: boolean } {
  try {
    return { earlier: readBaseline(file) }
  } catch (error) {
    const conflicted = error instanceof ForkbenchError && error.code === 'FILE_CONFLICTED'
    if (conflicted && !run.partial) return { conflicted }
    throw error
  }
}

/** The baseline, if there is one. */
export function readBaseline({ path, name }: BaselineFile): ResultSet | undefined {
  return existsSync(path) ? parseBaseline(parseJson(readText(path), name), name) : undefined
}
