import { existsSync } from 'node:fs'
import { relative } from 'node:path'
import { distinctCaveats } from '../../compare/caveats.js'
import { appendStepSummary } from '../../reports/renderers/step-summary.js'
import { renderTerminal } from '../../reports/renderers/terminal.js'
import { runReport } from '../../reports/sections/run-report.js'
import type { Report } from '../../reports/view.js'
import type { GateOptions } from '../../results/gate-options.js'
import type { Run } from '../../results/run.js'
import { gateFrom, missingBaseline, type Outcome } from './gate.js'

export type ConcludeOptions = {
  run: Run
  root: string
  /** `vitest bench -u`. */
  update: boolean
  /** The baseline's absolute path. */
  baseline: string
  gate: GateOptions | undefined
  print: (text: string) => void
}

/** Prints a finished run, and updates the baseline or holds the run against it. */
export async function concludeRun(options: ConcludeOptions): Promise<{ failed: boolean }> {
  const report = runReport(options.run)
  let outcome: Outcome | undefined
  try {
    outcome = await baselineOutcome(options)
    return { failed: outcome?.failed ?? false }
  } finally {
    // Also when the baseline cannot be read: what was measured is still shown.
    options.print(`\n${renderTerminal(outcome ? joined(report, outcome, 'last') : report)}`)
    appendStepSummary(outcome ? joined(report, outcome, 'first') : report)
  }
}

async function baselineOutcome(options: ConcludeOptions): Promise<Outcome | undefined> {
  const { run, root, update, baseline: path } = options
  const file = { path, name: relative(root, path) }
  const gate = gateFrom(options.gate)
  if (!update && !existsSync(path))
    return gate ? missingBaseline(`${file.name} does not exist`) : undefined
  const { checkAgainstBaseline, updateBaseline } = await import('./baseline-file.js')
  return update ? updateBaseline(run, file) : checkAgainstBaseline(run, file, gate)
}

/** A terminal is read from its end, and a job summary from its start. */
function joined(report: Report, outcome: Outcome, place: 'first' | 'last'): Report {
  const { verdict, sections = [], caveats = [] } = outcome
  const agreement = report.verdict ? [{ title: report.verdict.text, tables: [] }] : []
  const own = [...report.sections, ...agreement]
  return {
    ...report,
    verdict,
    sections: place === 'first' ? [...sections, ...own] : [...own, ...sections],
    caveats: distinctCaveats([...caveats, ...report.caveats]),
  }
}
