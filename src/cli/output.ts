import type { Command } from 'cac'
import { ForkbenchError } from '../errors/error.js'
import { writeAtomically } from '../files/write.js'
import { renderAnnotations } from '../reports/renderers/annotations.js'
import { type Format, formats, render } from '../reports/renderers/render.js'
import { appendStepSummary } from '../reports/renderers/step-summary.js'
import { renderTerminal } from '../reports/renderers/terminal.js'
import type { Report } from '../reports/view.js'

/** `--format` and `--output` as cac parsed them, before they are checked. */
export type OutputFlags = { format?: unknown; output?: unknown }

/** Adds `--format` and `--output` to a command that prints a report. */
export function withOutputFlags(command: Command): Command {
  return command
    .option('--format <format>', formats.join(', '), { default: 'terminal' })
    .option('--output <file>', 'Write the report to a file instead of stdout')
}

/** The error for a command line that cannot be followed. */
export function badUsage(problem: string, advice: string): ForkbenchError {
  return new ForkbenchError('USAGE', problem, advice)
}

/** The text of a flag that takes one value. */
export function single(value: unknown, flag: string): string | undefined {
  if (typeof value === 'object') throw badUsage(`${flag} takes one value.`, 'Give it once.')
  return value === undefined ? undefined : String(value)
}

/** The value of a flag that takes one whole number, in decimal or hex. `what` is for the error. */
export function wholeNumber(
  value: unknown,
  flag: string,
  least: number,
  what = `a whole number from ${least} up`,
): number | undefined {
  const text = single(value, flag)
  if (text === undefined) return undefined
  if (/^(\d{1,15}|0x[\da-f]{1,12})$/i.test(text) && Number(text) >= least) return Number(text)
  throw badUsage(`${flag} is not ${what}.`, 'Give a whole number, or leave it out.')
}

/**
 * Checks the output flags before any work is done, and gives the function that prints the report
 * and gives GitHub its job summary and annotations.
 *
 * @example
 * const print = reportPrinter(flags)
 * print(runReport(run))
 */
export function reportPrinter(flags: OutputFlags): (report: Report) => void {
  const format = single(flags.format, '--format') as Format
  const output = single(flags.output, '--output')
  if (!formats.includes(format))
    throw badUsage(`Unknown format "${format}".`, `Use one of: ${formats.join(', ')}.`)
  return (report) => {
    if (output === undefined) process.stdout.write(render(report, format))
    else if (format === 'terminal') writeAtomically(output, renderTerminal(report, false))
    else writeAtomically(output, render(report, format))
    appendStepSummary(report)
    if (format !== 'terminal' && format !== 'markdown') return
    // GitHub reads both streams, and Markdown on stdout is on its way to a file.
    const stream = format === 'markdown' && output === undefined ? process.stderr : process.stdout
    stream.write(renderAnnotations(report))
  }
}
