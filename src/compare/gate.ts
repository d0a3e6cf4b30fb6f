import type { RecordedGate } from '../results/gate-options.js'
import { keyInRun } from '../results/ids.js'
import { isAlike, isLive, NO_RESULTS, type ResultSet } from '../results/result-set.js'
import { type Change, isFailing } from './change.js'
import { causesOf } from './change-figures.js'
import { type Comparison, compareResults } from './compare.js'

/** One reason why the gate did not pass. */
export type GateFailure =
  | { reason: 'run-failed'; count: number }
  | { reason: 'run-unfinished'; why: string }
  | { reason: 'no-baseline' }
  | { reason: 'not-in-baseline' | 'nothing-measured'; environments: string[] }
  | { reason: 'regressed' | 'mismatched' | 'out-of-date'; changes: Change[] }

/** What the gate is given. */
type GateInput = {
  head: ResultSet
  /** Absent when there is no baseline. */
  base?: ResultSet
  /** `false` shows changes without failing on them. */
  gate: RecordedGate | false
  /** The baseline that comes with the head, such as a pull request's own. It accepts what it has. */
  accepted?: ResultSet
}

/** What the gate decided. It passed when there are no failures. */
export type GateResult = Omit<GateInput, 'accepted'> & {
  /** The head against the base, or against nothing when there is no base. */
  comparison: Comparison
  /** The gravest first. */
  failures: GateFailure[]
}

/**
 * The one policy that decides a pass: for a run, for `forkbench compare` and so for the action.
 *
 * @example
 * applyGate({ base: baseline, head: run, gate: { strict: true } }).failures
 */
export function applyGate({ head, base, gate, accepted }: GateInput): GateResult {
  const comparison = compareResults(base ?? NO_RESULTS, head, gate)
  const failures = runFailures(head)
  const result = { gate, head, base, comparison, failures }
  if (!gate) return result
  if (!base && gate.required) failures.push({ reason: 'no-baseline' })
  if (!base) return result

  // The head must hold against its own baseline as well, since that one is gated after the merge.
  const own = accepted ? compareResults(accepted, head, gate) : comparison
  const ownChanges = gatedChanges(own)
  const failing = accepted
    ? acceptChanges(gatedChanges(comparison), ownChanges)
    : ownChanges.filter(isFailing)
  // A run on another commit's contracts is made afresh, so it is never out of date.
  const strict = gate.strict && !base.base
  const ofChanges = [
    { reason: 'regressed', changes: failing.filter(({ mismatch }) => !mismatch) },
    { reason: 'mismatched', changes: failing.filter(({ mismatch }) => mismatch) },
    {
      reason: 'out-of-date',
      changes: ownChanges.filter((each) => strict && each.outOfDate && !isFailing(each)),
    },
  ] as const
  if (failures.length === 0) failures.push(...coverageFailures(own, accepted ?? base, head, gate))
  failures.push(...ofChanges.filter(({ changes }) => changes.length > 0))
  return result
}

/** What keeps a run from passing whatever its figures are. */
export function runFailures({ failures, unfinished }: ResultSet): GateFailure[] {
  const found: GateFailure[] = []
  if (failures) found.push({ reason: 'run-failed', count: failures })
  if (unfinished) found.push({ reason: 'run-unfinished', why: unfinished })
  return found
}

function gatedChanges({ changes }: Comparison): Change[] {
  return changes.filter(({ gated }) => gated)
}

/** Marks the failing changes that the head's own baseline has, and gives those that still fail. */
function acceptChanges(againstBase: Change[], againstOwn: Change[]): Change[] {
  const keyOf = ({ entry }: Change) => keyInRun(entry)
  // A removed call can have the id of one that was renumbered.
  const present = againstOwn.filter(({ status }) => status !== 'removed')
  const own = new Map(present.map((change) => [keyOf(change), change]))
  const failing = new Map(againstOwn.filter(isFailing).map((change) => [keyOf(change), change]))
  for (const change of againstBase.filter(isFailing)) {
    const twin = own.get(keyOf(change))
    // An update drops an entry that has no gas. Any other entry must be there: deleting a line
    // from the baseline accepts nothing.
    const known = twin?.gas.delta !== undefined || change.mismatch === 'lost-gas'
    change.accepted = known && twin !== undefined && !isFailing(twin)
    // A forge test is traced only where it differs from its own baseline, so that has its parts.
    if (change.before && twin?.before && twin.gas.delta === 0n)
      change.causes ??= causesOf(change.before, twin.before, { ...change.gas, head: twin.gas.base })
    if (!change.accepted) failing.set(keyOf(change), change)
  }
  return [...failing.values()]
}

/** A pass means that something was compared, in every gated environment that should have been. */
function coverageFailures(
  { environments }: Comparison,
  base: ResultSet,
  head: ResultSet,
  { required }: RecordedGate,
): GateFailure[] {
  const gated = environments.filter((each) => each.gated)
  const names = (some: typeof gated) => some.map(({ environment }) => environment.name)
  // One shard may hold only skipped tests. The merge answers for the whole.
  const idle = head.measurements.length === 0 && !head.shard
  if (idle && (gated.length > 0 || environments.length === 0))
    return [{ reason: 'nothing-measured', environments: names(gated) }]

  // A filter may leave only new measurements, which is no fault of the baseline's.
  const unchecked = gated.filter(({ inBase, changes }) =>
    inBase
      ? !head.partial && changes.every(({ before }) => !before)
      : required || isRenamed(base, head),
  )
  const measured = unchecked.filter(({ changes }) =>
    changes.some(({ gas }) => gas.head !== undefined),
  )
  const empty = unchecked.filter((each) => each.inBase && !measured.includes(each))
  return (
    [
      { reason: 'not-in-baseline', environments: names(measured) },
      { reason: 'nothing-measured', environments: names(empty) },
    ] as const
  ).filter(({ environments }) => environments.length > 0)
}

/** Whether a run of all the configured environments lacks one that the base has. */
function isRenamed(base: ResultSet, head: ResultSet): boolean {
  // Only a run that records its gate says whether it ran them all.
  if (head.selected || !head.gate) return false
  return base.environments.some(
    (old) => !isLive(old) && !head.environments.some((now) => isAlike(old, now)),
  )
}
