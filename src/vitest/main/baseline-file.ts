import { existsSync } from 'node:fs'
import { caveatIf } from '../../compare/caveats.js'
import { compareResults } from '../../compare/compare.js'
import { ForkbenchError } from '../../errors/error.js'
import { withLock } from '../../files/lock.js'
import { readText } from '../../files/read.js'
import { writeAtomically } from '../../files/write.js'
import { comparisonReport } from '../../reports/sections/comparison-report.js'
import { baselineText, parseBaseline, updatedBaseline } from '../../results/baseline.js'
import { parseJson } from '../../results/parse.js'
import { isAlike, type ResultSet } from '../../results/result-set.js'
import type { Run } from '../../results/run.js'
import { counted } from '../../results/words.js'
import { type Gate, missingBaseline, type Outcome } from './gate.js'

type BaselineFile = { path: string; name: string }

/** Under a lock, so that two filtered runs at once each keep what the other wrote. */
export function updateBaseline(run: Run, file: BaselineFile): Outcome {
  return withLock(file.path, () => rewriteBaseline(run, file))
}

function rewriteBaseline(run: Run, file: BaselineFile): Outcome {
  const { earlier, conflicted } = earlierBaseline(run, file)
  const baseline = updatedBaseline(run, earlier)
  if (run.measurements.length === 0 || baseline.measurements.length === 0) {
    const text = `No gas was measured, so ${file.name} was not written.`
    return { failed: false, verdict: { tone: 'warning', text } }
  }
  writeAtomically(file.path, baselineText(baseline))
  const size = counted(baseline.measurements.length, 'measurement')
  const scope = run.partial && earlier ? ' Only what this run measured was updated.' : ''
  return {
    failed: false,
    verdict: { tone: 'good', text: `Wrote the baseline, ${file.name}: ${size}.${scope}` },
    caveats: caveatIf(
      conflicted,
      'BASELINE_REPLACED',
      `${file.name} had merge-conflict markers, and now holds this run alone. Update any other environment again.`,
    ),
  }
}

/** A whole run is how a merge conflict gets resolved. A part of one would lose the rest. */
function earlierBaseline(
  run: Run,
  file: BaselineFile,
): { earlier?: ResultSet; conflicted?: boolean } {
  try {
    return existsSync(file.path) ? { earlier: readBaseline(file) } : {}
  } catch (error) {
    const conflicted = error instanceof ForkbenchError && error.code === 'FILE_CONFLICTED'
    if (conflicted && !run.partial) return { conflicted }
    throw error
  }
}

export function checkAgainstBaseline(run: Run, file: BaselineFile, gate: Gate): Outcome {
  const baseline = readBaseline(file)
  const comparison = compareResults(baseline, run, gate)
  const { verdict, sections, caveats } = comparisonReport(comparison, {
    base: file.name,
    head: 'this run',
    fiat: run.fiat,
  })
  // A shard or a filter may hold only new measurements, which is no fault of the baseline's.
  const uncovered = comparison.environments.filter(
    ({ environment, gated, changes }) =>
      gated &&
      changes.some(({ gas }) => gas.head !== undefined) &&
      (!baseline.environments.some((known) => isAlike(known, environment)) ||
        (!run.partial && changes.every(({ before }) => !before))),
  )
  if (!gate || comparison.failed || uncovered.length === 0)
    return { failed: comparison.failed, verdict, sections, caveats }
  const names = uncovered.map(({ environment }) => environment.name).join(', ')
  return {
    ...missingBaseline(`${file.name} has nothing that ${names} measured`),
    sections,
    caveats,
  }
}

function readBaseline({ path, name }: BaselineFile): ResultSet {
  return parseBaseline(parseJson(readText(path), name), name)
}
