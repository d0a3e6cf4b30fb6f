import { existsSync } from 'node:fs'
import { compareResults } from '../compare/compare.js'
import type { Tolerance } from '../compare/tolerance.js'
import { ForkbenchError } from '../errors/error.js'
import { comparisonReport } from '../reports/sections/comparison-report.js'
import { ALLOWANCE, type Allowance, type GateSettings } from '../results/gate-options.js'
import type { ResultSet } from '../results/result-set.js'
import { counted, someOf } from '../results/words.js'
import { badUsage, type OutputFlags, reportPrinter, single } from './output.js'
import { readCommitted, readResultSet } from './read-results.js'

const BASELINE = 'forkbench.baseline.json'

type CompareFlags = OutputFlags & {
  tolerance?: unknown
  sizeTolerance?: unknown
  gateLive?: boolean
  baseline?: unknown
}

export function compare(baseName: string, headName: string, flags: CompareFlags): number {
  const print = reportPrinter(flags)
  const gate = gateOf(flags)
  const head = readResultSet(headName)
  // One of forge's files is compared with its own earlier self.
  const fromForge = head.environments.some(({ tier }) => !tier)
  const committed = single(flags.baseline, '--baseline') ?? (fromForge ? headName : BASELINE)
  const base = existsSync(baseName) ? readResultSet(baseName) : readCommitted(baseName, committed)

  const comparison = compareResults(base, head, gate)
  if (comparison.inCommon === 0)
    throw new ForkbenchError(
      'NOTHING_IN_COMMON',
      `${baseName} (${describe(base)}) and ${headName} (${describe(head)}) have nothing in common.`,
      'Measurements match by id and kind, in environments of the same name and tier.',
    )
  const shortBase = /^[\da-f]{40,}$/.test(baseName) ? baseName.slice(0, 7) : baseName
  print(comparisonReport(comparison, { base: shortBase, head: headName, fiat: head.fiat }))
  return comparison.failed ? 1 : 0
}

function describe({ environments, measurements }: ResultSet): string {
  const places = environments.map(({ name, tier }) => (tier ? `${name}, ${tier} tier` : name))
  const count = counted(measurements.length, 'measurement')
  return places.length > 0 ? `${count} on ${someOf(places)}` : count
}

function gateOf(flags: CompareFlags): GateSettings {
  const tolerance: Tolerance = {}
  const overrides = new Map<string, Tolerance>()
  const apply = (values: unknown, flag: string, figures: (keyof Tolerance)[]) => {
    for (const value of [values ?? []].flat().map(String)) {
      const at = value.lastIndexOf('=')
      const [pattern, allowance] = [value.slice(0, Math.max(at, 0)), value.slice(at + 1).trim()]
      if (!ALLOWANCE.test(allowance))
        throw badUsage(
          `${flag} cannot be "${value}".`,
          "Give a whole number (100), a percentage (0.5%), or either after a pattern ('mint*=2%').",
        )
      if (pattern && !overrides.has(pattern)) overrides.set(pattern, {})
      const target = overrides.get(pattern) ?? tolerance
      for (const figure of figures) target[figure] = allowance as Allowance
    }
  }
  apply(flags.tolerance, '--tolerance', ['gas', 'size'])
  apply(flags.sizeTolerance, '--size-tolerance', ['size'])
  return { tolerance, overrides: Object.fromEntries(overrides), live: Boolean(flags.gateLive) }
}
