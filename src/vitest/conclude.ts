import { runReport } from '../reports/run-report.js'
import { appendStepSummary } from '../reports/step-summary.js'
import { renderTerminal } from '../reports/terminal.js'
import type { GateOptions } from '../results/gate-options.js'
import type { Run } from '../results/run.js'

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

/** Prints a finished run. */
export async function concludeRun({ run, print }: ConcludeOptions): Promise<{ failed: boolean }> {
  const report = runReport(run)
  print(`\n${renderTerminal(report)}`)
  appendStepSummary(report)
  return { failed: false }
}
