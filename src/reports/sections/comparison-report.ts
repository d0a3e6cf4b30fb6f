import { type Change, isFailing, STATUSES, type Status } from '../../compare/change.js'
import type { EnvironmentComparison } from '../../compare/compare.js'
import type { GateFailure, GateResult } from '../../compare/gate.js'
import { nameOf } from '../../results/ids.js'
import type { Run } from '../../results/run.js'
import type { FlatRecord, Report } from '../view.js'
import { comparisonSection } from './comparison-section.js'
import { gateVerdict } from './comparison-verdict.js'
import { causeNote } from './explanation.js'

/** What to call the two sides and the head's own baseline, and the price of ether. */
export type ComparisonSubject = {
  base: string
  head: string
  accepted?: string
  fiat?: Run['fiat']
}

/** Before and after, with the gate's verdict. */
export function comparisonReport(result: GateResult, subject: ComparisonSubject): Report {
  const { gate, failures, comparison } = result
  const { environments, differences, caveats } = comparison
  const changes = environments.flatMap((each) => each.changes)
  const counts = Object.fromEntries(STATUSES.map((status) => [status, 0])) as Record<Status, number>
  for (const { status } of changes) counts[status]++
  const verdict = gateVerdict(result, subject.accepted ?? subject.base)
  return {
    title: `forkbench: ${subject.head} against ${subject.base}`,
    verdict,
    sections: environments
      .toSorted((a, b) => +hasFailures(b) - +hasFailures(a))
      .map((each) => comparisonSection(each, { ...subject, gate })),
    caveats,
    data: {
      version: 1,
      verdict: failures.length > 0 ? 'fail' : 'pass',
      summary: verdict.text,
      base: subject.base,
      head: subject.head,
      gate,
      failures: failures.map(failureData),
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

function hasFailures({ gated, changes }: EnvironmentComparison): boolean {
  return gated && changes.some(isFailing)
}

function failureData(failure: GateFailure) {
  return 'changes' in failure ? { reason: failure.reason, count: failure.changes.length } : failure
}

function dataOf(
  { entry, before, status, mismatch, accepted, gas, size, work, fee, latency, causes }: Change,
  gated: boolean,
) {
  const { id, environment, kind } = entry
  return {
    id,
    label: nameOf(entry).label,
    environment,
    kind,
    callee: entry.callee,
    status,
    mismatch,
    gated,
    accepted,
    gas,
    size,
    work,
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
    work_delta: change.work?.delta,
    mismatch: change.mismatch,
    accepted: change.accepted,
  }
}
