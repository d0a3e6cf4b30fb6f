import { type Change, STATUSES, type Status } from '../../compare/change.js'
import type { Comparison, EnvironmentComparison } from '../../compare/compare.js'
import { nameOf } from '../../results/ids.js'
import type { Run } from '../../results/run.js'
import { formatNumber, formatPercent, withSign } from '../../results/units.js'
import { counted } from '../../results/words.js'
import type { FlatRecord, Report } from '../view.js'
import { bySize, comparisonSection } from './comparison-section.js'
import { causeNote } from './explanation.js'

export type ComparisonSubject = { base: string; head: string; fiat?: Run['fiat'] }

/** Before and after. `base` and `head` are what to call the two sides. */
export function comparisonReport(comparison: Comparison, subject: ComparisonSubject): Report {
  const { failed, environments, differences, caveats } = comparison
  const changes = environments.flatMap((each) => each.changes)
  const counts = Object.fromEntries(STATUSES.map((status) => [status, 0])) as Record<Status, number>
  for (const { status } of changes) counts[status]++
  const verdict = verdictOf(comparison, counts)
  return {
    title: `forkbench: ${subject.head} against ${subject.base}`,
    verdict,
    sections: environments
      .toSorted((a, b) => +(failures(b).length > 0) - +(failures(a).length > 0))
      .map((each) => comparisonSection(each, subject)),
    caveats,
    data: {
      version: 1,
      verdict: failed ? 'fail' : 'pass',
      summary: verdict.text,
      base: subject.base,
      head: subject.head,
      counts,
      environments: environments.map(({ environment, gated, prices, notMeasured }) => ({
        ...environment,
        gated,
        prices,
        notMeasured,
      })),
      changes: environments.flatMap(({ changes, gated }) => changes.map((c) => dataOf(c, gated))),
      differences,
    },
    records: () =>
      environments.flatMap(({ changes, gated }) => changes.map((c) => recordOf(c, gated))),
  }
}

function failures({ gated, changes }: EnvironmentComparison): Change[] {
  return gated ? changes.filter(({ status }) => status === 'regressed') : []
}

function verdictOf(comparison: Comparison, counts: Record<Status, number>) {
  const failing = comparison.environments.flatMap(failures).sort(bySize)
  const ungated = counts.regressed - failing.length
  const others = Object.entries({
    'higher but not gated': ungated,
    'within tolerance': counts.tolerated,
    improved: counts.improved,
    new: counts.new,
    removed: counts.removed,
    unchanged: counts.unchanged,
  })
    .filter(([, count]) => count > 0)
    .map(([what, count]) => `${formatNumber(count)} ${what}`)
    .join(', ')
  const rest = others && ` ${others}.`

  const [worst] = failing
  if (worst) {
    const lead = `${counted(failing.length, 'regression')}${failing.length > 1 ? ', the largest' : ':'}`
    return { tone: 'bad', text: `Failed: ${lead} ${describe(worst)}.${rest}` } as const
  }
  if (comparison.inCommon === 0)
    return { tone: 'warning', text: `Nothing in common, so nothing was checked.${rest}` } as const
  if (ungated > 0) return { tone: 'warning', text: `Passed, with higher gas.${rest}` } as const
  if (comparison.caveats.some(({ code }) => code === 'FAILED_RUN'))
    return { tone: 'warning', text: `Incomplete: part of a run did not finish.${rest}` } as const
  return { tone: 'good', text: `Passed: no regressions.${rest}` } as const
}

function describe({ entry, gas, size }: Change): string {
  const inGas = (gas.delta ?? 0n) > 0n
  const { base, delta = 0n } = inGas ? gas : size
  const share = base ? ` (+${formatPercent(Number(delta) / Number(base))})` : ''
  const amount = `${withSign(delta, formatNumber(delta))} ${inGas ? 'gas' : 'compressed bytes'}`
  return `${amount}${share} in ${nameOf(entry).label}`
}

function dataOf(
  { entry, before, status, gas, size, fee, latency, causes }: Change,
  gated: boolean,
) {
  const { id, environment, kind } = entry
  return {
    id,
    label: nameOf(entry).label,
    environment,
    kind,
    status,
    gated,
    gas,
    size,
    fee,
    causes,
    latency: latency && { base: before?.latency?.median, head: entry.latency?.median, ...latency },
  }
}

function recordOf(change: Change, gated: boolean): FlatRecord {
  const { entry, before, status, gas, size, fee, latency } = change
  return {
    environment: entry.environment,
    id: entry.id,
    label: nameOf(entry).label,
    kind: entry.kind,
    status,
    gated,
    gas_base: gas.base,
    gas_head: gas.head,
    gas_delta: gas.delta,
    size_base: size.base,
    size_head: size.head,
    size_delta: size.delta,
    fee_base_wei: fee.base?.total,
    fee_head_wei: fee.head?.total,
    fee_delta_wei: fee.delta,
    latency_base_ms: before?.latency?.median,
    latency_head_ms: entry.latency?.median,
    latency_verdict: latency?.verdict,
    causes: change.causes?.map(causeNote).join('; '),
  }
}
