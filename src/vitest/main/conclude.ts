import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { renderAnnotations } from '../../reports/renderers/annotations.js'
import { appendStepSummary } from '../../reports/renderers/step-summary.js'
import { textTables } from '../../reports/renderers/tables.js'
import { renderTerminal } from '../../reports/renderers/terminal.js'
import { runReport } from '../../reports/sections/run-report.js'
import type { Report } from '../../reports/view.js'
import { distinctCaveats } from '../../results/caveats.js'
import type { Run } from '../../results/run.js'
import { isUpdating } from '../internals.js'
import type { BaselineOutcome } from './baseline-file.js'
import { type GatedRun, isGateOff } from './gate.js'
import type { PluginContext } from './process-run.js'

/**
 * Prints a finished run, and updates the baseline or holds the run against it. `base` is today's tests
 * on a ref's contracts, which takes the baseline's place. Resolves to whether the run fails.
 */
export async function concludeRun(
  plugin: PluginContext,
  run: GatedRun,
  base?: Run,
): Promise<boolean> {
  let outcome: BaselineOutcome | undefined
  try {
    outcome = await baselineOutcome(plugin, run, base)
    return outcome?.failed ?? false
  } finally {
    // Also when the baseline cannot be read: what was measured is still shown.
    printRun(plugin, run, outcome)
  }
}

/** Prints a run in the terminal and in the job's summary, with its outcome if it has one. */
export function printRun({ vitest }: PluginContext, run: Run, outcome?: BaselineOutcome): void {
  const report = runReport(run)
  vitest.logger.log(`\n${renderTerminal(outcome ? joined(report, outcome, 'last') : report)}`)
  const annotations = renderAnnotations(outcome ?? {})
  if (annotations) vitest.logger.log(annotations)
  appendStepSummary(outcome ? joined(report, outcome, 'first') : report)
}

async function baselineOutcome(
  { vitest, settings, home }: PluginContext,
  run: GatedRun,
  base?: Run,
) {
  const file = { path: resolve(home, run.gate.baseline), name: run.gate.baseline }
  const gate = !isGateOff(settings.gate) && run.gate
  const update = isUpdating(vitest)
  // With nothing to compare and no gate, only an unfinished run needs a verdict beside vitest's own.
  const required = gate !== false && gate.required
  if (!base && !update && !existsSync(file.path) && !required && !run.unfinished) return
  const { checkRun, readBaseline, updateBaseline } = await import('./baseline-file.js')
  if (base) return checkRun({ head: run, base, gate }, 'the base')
  if (update) return updateBaseline(run, file)
  return checkRun({ head: run, base: readBaseline(file), gate }, file.name)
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
