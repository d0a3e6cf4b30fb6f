import { existsSync } from 'node:fs'
import { applyGate, type GateResult } from '../compare/gate.js'
import { ForkbenchError } from '../errors/error.js'
import { comparisonReport } from '../reports/sections/comparison-report.js'
import type { ResultSet } from '../results/result-set.js'
import { DEFAULT_BASELINE } from '../results/run.js'
import { counted, someOf } from '../results/words.js'
import { type GateFlags, gateWithFlags } from './gate-flags.js'
import { type OutputFlags, reportPrinter, single } from './output.js'
import { readCommitted, readResultSet, staleRunCaveats } from './read-results.js'

type CompareFlags = OutputFlags &
  GateFlags &
  Partial<Record<'baseline' | 'accept' | 'acceptedBy' | 'sources', unknown>>

/** `forkbench compare`: prints before and after, and gives 1 when the gate fails. */
export async function compare(baseName: string, headName: string, flags: CompareFlags) {
  const print = reportPrinter(flags)
  const head = readResultSet(headName)
  if (flags.sources === false) head.sources = undefined
  const gate = gateWithFlags(head.gate, flags)
  // One of forge's files is compared with its own earlier self.
  const fromForge = head.environments.some(({ tier }) => !tier)
  const committed =
    single(flags.baseline, '--baseline') ??
    (fromForge ? headName : (gate.baseline ?? DEFAULT_BASELINE))
  const base = existsSync(baseName)
    ? readResultSet(baseName)
    : await readCommitted(baseName, committed)
  const acceptedName = single(flags.accept, '--accept')
  const acceptedBy = single(flags.acceptedBy, '--accepted-by')
  const accepted = acceptedBy ? head : acceptedName ? readResultSet(acceptedName) : undefined

  const result = applyGate({ head, base, gate, accepted })
  // Not even a new baseline accepts this: a rise behind a renamed environment would be shown nowhere.
  if (!head.failures && !head.unfinished && !haveOverlap(result))
    throw new ForkbenchError(
      'NOTHING_IN_COMMON',
      `${baseName} (${describe(base)}) and ${headName} (${describe(head)}) have nothing in common.`,
      'Measurements match by id, in environments of the same name and tier.',
    )
  const subject = {
    base: baseName,
    head: headName,
    accepted: acceptedName,
    acceptedBy,
    overview: true,
  }
  const report = comparisonReport(result, subject)
  print({ ...report, caveats: [...staleRunCaveats(headName), ...report.caveats] })
  return result.failures.length > 0 ? 1 : 0
}

function haveOverlap({ comparison }: GateResult): boolean {
  return (
    comparison.inCommon > 0 ||
    comparison.environments.some(({ changes }) =>
      changes.some(({ before, gas }) => before && gas.base !== undefined),
    )
  )
}

function describe({ environments, measurements }: ResultSet): string {
  const names = environments.map(({ name, tier }) => (tier ? `${name}, ${tier} tier` : name))
  const count = counted(measurements.length, 'measurement')
  return names.length > 0 ? `${count} on ${someOf(names)}` : count
}
