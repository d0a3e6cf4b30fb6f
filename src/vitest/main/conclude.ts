import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { distinctCaveats } from '../../compare/caveats.js'
import { renderAnnotations } from '../../reports/renderers/annotations.js'
import { appendStepSummary } from '../../reports/renderers/step-summary.js'
import { textTables } from '../../reports/renderers/tables.js'
import { renderTerminal } from '../../reports/renderers/terminal.js'
import { runReport } from '../../reports/sections/run-report.js'
import type { Report } from '../../reports/view.js'
import type { Run } from '../../results/run.js'
import type { BaselineOutcome } from './baseline-file.js'
import type { GatedRun } from './gate.js'

type ConcludeOptions = {
  run: GatedRun
  /** Today's tests on a ref's contracts, which the run is held against in place of a baseline. */
  base?: Run
  /** The folder of the vitest config. */
  root: string
  /** `vitest bench -u`. */
  update: boolean
  /** The run's gate, or `false` when it is switched off. */
  gate: GatedRun['gate'] | false
  print: (text: string) => void
}

/** Prints a finished run, and updates the baseline or holds the run against it. */
export async function concludeRun(options: ConcludeOptions): Promise<{ failed: boolean }> {
  const report = runReport(options.run)
  let outcome: BaselineOutcome | undefined
  try {
    outcome = await baselineOutcome(options)
    return { failed: outcome?.failed ?? false }
  } finally {
    // Also when the baseline cannot be read: what was measured is still shown.
    options.print(`\n${renderTerminal(outcome ? joined(report, outcome, 'last') : report)}`)
    const annotations = renderAnnotations(outcome ?? {})
    if (annotations) options.print(annotations)
    appendStepSummary(outcome ? joined(report, outcome, 'first') : report)
  }
}

async function baselineOutcome(options: ConcludeOptions): Promise<BaselineOutcome | undefined> {
  const { run, base, root, update, gate } = options
  if (base) return againstBase(run, base, gate)
  const file = { path: resolve(root, run.gate.baseline), name: run.gate.baseline }
  const required = gate !== false && gate.required
  // With no baseline and no gate, only an unfinished run needs a verdict beside vitest's own.
  if (!update && !existsSync(file.path) && !required && !run.unfinished) return
  const { checkBaseline, updateBaseline } = await import('./baseline-file.js')
  return update ? updateBaseline(run, file) : checkBaseline(run, file, gate)
}

async function againstBase(
  head: Run,
  base: Run,
  gate: ConcludeOptions['gate'],
): Promise<BaselineOutcome> {
  const [{ applyGate }, { comparisonReport }] = await Promise.all([
    import('../../compare/gate.js'),
    import('../../reports/sections/comparison-report.js'),
  ])
  const result = applyGate({ head, base, gate })
  const report = comparisonReport(result, { base: 'the base', head: 'this run' })
  return { ...report, failed: result.failures.length > 0 }
}

/** A terminal is read from its end, and a job summary from its start. */
function joined(report: Report, outcome: BaselineOutcome, place: 'first' | 'last'): Report {
  const { verdict, caveats = [] } = outcome
  // With nothing to list, a comparison has nothing to add to its verdict.
  const sections = (outcome.sections ?? []).filter((section) =>
    textTables(section).some(({ rows }) => rows.length > 0),
  )
  const agreement = report.verdict ? [{ title: report.verdict.text, tables: [] }] : []
  // The verdict repeats the count of idle tests. A section with no tag has the user's own notes.
  const unsaid = report.sections.map((section) => ({
    ...section,
    lines: section.lines?.filter((line) => !section.tag || !verdict?.text.includes(line)),
  }))
  const own = [...unsaid, ...agreement]
  return {
    ...report,
    verdict,
    sections: place === 'first' ? [...sections, ...own] : [...own, ...sections],
    caveats: distinctCaveats([...caveats, ...report.caveats]),
  }
}
