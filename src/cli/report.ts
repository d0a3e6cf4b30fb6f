import { existsSync } from 'node:fs'
import { ForkbenchError } from '../errors/error.js'
import { readText } from '../files/read.js'
import { functionReport, runReport } from '../reports/sections/run-report.js'
import { isBaseline } from '../results/baseline.js'
import { invalidFile, parseJson, parseRun } from '../results/parse.js'
import { LATEST_RUN } from '../results/run.js'
import { badUsage, type OutputFlags, reportPrinter, single } from './output.js'

/** `forkbench report`: prints a run file. Returns the exit code. */
export function report(
  path: string | undefined,
  flags: OutputFlags & { by?: unknown; sources?: unknown },
): number {
  const print = reportPrinter(flags)
  const by = single(flags.by, '--by')
  if (by !== undefined && by !== 'function')
    throw badUsage(`A run cannot be reported by "${by}".`, 'Use `--by function`, or leave it out.')
  const run = readRun(path)
  if (flags.sources === false) run.sources = undefined
  print(by ? functionReport(run) : runReport(run))
  return 0
}

/** Reads a run file, by default the last run's. */
export function readRun(path = LATEST_RUN) {
  if (!existsSync(path))
    throw new ForkbenchError(
      'FILE_MISSING',
      `The run file ${path} does not exist.`,
      'Run `forkbench run` or `vitest bench` first, or check the path.',
    )
  const json = parseJson(readText(path), path)
  if (isBaseline(json))
    throw invalidFile(path, 'is a baseline, not a run file', 'Use `forkbench compare` on it.')
  return parseRun(json, path)
}
