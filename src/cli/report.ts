import { existsSync } from 'node:fs'
import { ForkbenchError } from '../errors/error.js'
import { readText } from '../files/read.js'
import { runReport } from '../reports/sections/run-report.js'
import { isBaseline } from '../results/baseline.js'
import { invalidFile, parseJson, parseRun } from '../results/parse.js'
import { type OutputFlags, reportPrinter } from './output.js'

const LATEST_RUN = '.forkbench/latest.json'

export function report(path: string | undefined, flags: OutputFlags): number {
  const print = reportPrinter(flags)
  print(runReport(readRun(path)))
  return 0
}

export function readRun(path = LATEST_RUN) {
  if (!existsSync(path))
    throw new ForkbenchError(
      'FILE_MISSING',
      `The run file ${path} does not exist.`,
      'Run `vitest bench` first, or check the path.',
    )
  const json = parseJson(readText(path), path)
  if (isBaseline(json))
    throw invalidFile(path, 'is a baseline, not a run file', 'Use `forkbench compare` on it.')
  return parseRun(json, path)
}
