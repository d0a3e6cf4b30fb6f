import { type Change, isFailing, STATUSES, type Status } from '../../compare/change.js'
import type { EnvironmentComparison } from '../../compare/compare.js'
import type { GateFailure, GateResult } from '../../compare/gate.js'
import { nameOf } from '../../results/ids.js'
import type { FlatRecord, Report } from '../view.js'
import { annotationsOf } from './annotations.js'
import { comparisonSection } from './comparison-section.js'
import { gateVerdict } from './comparison-verdict.js'
import { refName } from './coverage-words.js'
import { causeNote } from './explanation.js'

/** What to call the two sides, and what else a report of them needs. */
type ComparisonSubject = {
  /** A run on a ref's contracts is called by that ref instead. */
  base: string
  head: string
  /** The head's own baseline. */
  accepted?: string
  /** What accepts a rise, where that is not a baseline: a pull request's label. */
  acceptedBy?: string
  /** Whether to add the repo's functions, as no report of the run itself comes with this one. */
  overview?: boolean
}

/** Before and after, with the gate's verdict. */
export function comparisonReport(result: GateResult, subject: ComparisonSubject): Report {
  const { gate, failures, comparison, head } = result
  const { environments, changes, differences, caveats, codeSizes, unreached } = comparison
  const onRef = result.base?.base
  const base = refName(onRef?.ref ?? subject.base)
  const counts = Object.fromEntries(STATUSES.map((status) => [status, 0])) as Record<Status, number>
  for (const { status } of changes) counts[status]++
  const verdict = gateVerdict(result, subject.accepted ?? base, subject.acceptedBy)
  return {
    title: `forkbench: ${subject.head} against ${base}`,
    verdict,
    sections: environments
      .toSorted((a, b) => +hasFailures(b) - +hasFailures(a))
      .map((each, at) =>
        comparisonSection(each, result, { ...subject, base, codeSizes: at === 0 ? codeSizes : [] }),
      ),
    caveats,
    annotations: annotationsOf(result),
    data: () => ({
      version: 1,
      verdict: failures.length > 0 ? 'fail' : 'pass',
      summary: verdict.text,
      base,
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
      changes: changes.map(dataOf),
      differences,
      codeSizes,
      unreached,
      unmeasured: head.unmeasured,
      leftOut: head.leftOut,
      unfit: onRef?.unfit,
    }),
    records: () => changes.map(recordOf),
  }
}

function hasFailures({ gated, changes }: EnvironmentComparison): boolean {
  return gated && changes.some(isFailing)
}

function failureData(failure: GateFailure) {
  return 'changes' in failure ? { reason: failure.reason, count: failure.changes.length } : failure
}

function dataOf(change: Change) {
  const { entry, before, status, mismatch, accepted, gas, size, work, fee, latency, causes } =
    change
  const { id, environment, kind } = entry
  return {
    id,
    baseId: before?.id === id ? undefined : before?.id,
    label: nameOf(entry).label,
    environment,
    kind,
    callee: entry.callee,
    status,
    mismatch,
    doubt: change.doubt,
    otherArguments: change.otherArguments,
    gated: change.gated,
    accepted,
    gas,
    size,
    work,
    fee,
    causes,
    latency: latency && { base: before?.latency?.median, head: entry.latency?.median, ...latency },
  }
}

function recordOf(change: Change): FlatRecord {
  const { entry, before, status, gated, gas, size, fee, latency } = change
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
    doubt: change.doubt,
  }
}
