import type { Prices } from '../fees/parameters.js'
import type { Fee } from '../fees/total.js'
import type { Allowance, Allowances } from '../results/gate-options.js'
import { controlledSize, didRevert, type Entry, holdsTestCode } from '../results/result-set.js'
import type { Attribution } from './attribution.js'
import type { Cause } from './causes.js'
import { causesOf, type Figures, feesOf, gasOf, shownGas } from './change-figures.js'
import { commonFee } from './common-fee.js'
import {
  compressedSize,
  type GatedDeltas,
  gatedDeltas,
  gatedGas,
  wholeDeltas,
  whyNoGas,
} from './gated-figures.js'
import type { Match } from './match.js'
import type { TimingChange } from './significance.js'
import { exceeds } from './tolerance.js'

const WORD = 32

/** What can become of a measurement between the base and the head. */
export const STATUSES = [
  /** Gas or size rose beyond the tolerance. */
  'regressed',
  'tolerated',
  'improved',
  /** A forge test's figure differs through the tests, or fell where that cannot be ruled out. */
  'moved',
  'unchanged',
  'new',
  'removed',
  /** There are no two figures of the same thing. */
  'uncompared',
] as const

/** One of `STATUSES`. */
export type Status = (typeof STATUSES)[number]

/** Why a figure of the base cannot be checked any more, though the head has the measurement. */
type Mismatch = 'lost-gas' | 'other-kind' | 'now-reverts' | 'now-succeeds'

/**
 * Why a change may not be the contracts' doing. `match`: the two rows may be of different calls.
 * `test-changed`: the row holds its test's own code, and both that and the contracts changed.
 */
type Doubt = 'match' | 'test-changed'

/** One measurement, before and after. */
export type Change = {
  /** The head's, or the base's when it was removed. */
  entry: Entry
  /** The base's, when both sides have it. Its id differs where a forge test renumbered its calls. */
  before?: Entry
  /** Whether its environment is gated. */
  gated?: boolean
  status: Status
  mismatch?: Mismatch
  /** Set only where a figure differs. Such a change is never `improved`. */
  doubt?: Doubt
  /** The two calls had other arguments, so `gas.delta` is of execution gas and size is not judged. */
  otherArguments?: boolean
  /** The base lacks this measurement's figure, or has one that is too high or no longer measured. */
  outOfDate: boolean
  /** It would fail the gate, but the baseline that comes with the head already has it. */
  accepted?: boolean
  gas: Figures
  /** Compressed bytes. */
  size: Figures
  /** Execution gas under the calldata floor. */
  work?: Figures
  /** Both at one set of prices. `delta` is of the total. */
  fee: Figures<Fee>
  latency?: TimingChange
  /** Why gas changed, when both sides are explained. */
  causes?: Cause[]
}

/** What the two sides of one environment are compared under. */
type ChangeContext = { prices?: Prices; live?: boolean; gated?: boolean }

/** Two rows that measure the same thing, and what is known of the edits between them. */
export type MatchedRows = Match & Attribution & { before: Entry }

/** Compares a row of the head with its match in the base. */
export function changeBetween(
  rows: MatchedRows,
  { prices, gated, tolerance = {}, live = false }: ChangeContext & { tolerance?: Allowances },
): Change {
  const { before, after } = rows
  const deltas = before.kind === after.kind ? judgedDeltas(rows, live) : {}
  const gas = { ...shownGas(before, after, deltas.gas), delta: deltas.gas }
  const size = { base: compressedSize(before), head: compressedSize(after), delta: deltas.size }
  const work = deltas.work
    ? { base: before.gas?.work, head: after.gas?.work, delta: deltas.work }
    : undefined
  const checksOf = (each: GatedDeltas): Check[] => [
    { base: gas.base, delta: each.gas, allowance: tolerance.gas },
    { base: size.base, delta: each.size, allowance: tolerance.size },
    { base: gas.base, delta: each.work, allowance: tolerance.gas },
  ]
  const mismatch = mismatchOf(before, after, gas, live)
  const { otherArguments } = deltas
  const priced = otherArguments ? { ...before, size: after.size } : before
  const fee = feesOf(priced, after, gas, prices)
  const change = { entry: after, before, gated, otherArguments, gas, size, work, fee }
  if (mismatch && rows.testsAlone) return { ...change, status: 'moved', outOfDate: true }
  if (mismatch || gas.delta === undefined)
    return {
      ...change,
      status: 'uncompared',
      mismatch,
      outOfDate: gatedGas(after, live) !== undefined,
    }
  const whole = checksOf(after.forgeTest ? wholeDeltas(before, after, live) : deltas)
  const verdict = verdictOf(rows, { judged: checksOf(deltas), whole, otherArguments })
  const explains = verdict.status !== 'moved' && (gas.delta || work)
  return { ...change, ...verdict, causes: explains ? causesOf(before, after, gas) : undefined }
}

/** The changes that the gate judges. Calldata that grew under an unedited test is the contracts'. */
export function judgedDeltas(
  { before, after, testEdited }: MatchedRows,
  live: boolean,
): GatedDeltas {
  const deltas = gatedDeltas(before, after, live)
  const resized = deltas.otherArguments && !testEdited && isResized(before, after)
  return resized ? wholeDeltas(before, after, live) : deltas
}

/** A measurement that only one side has. */
export function loneChange(
  entry: Entry,
  status: 'new' | 'removed',
  { prices, gated, live = false }: ChangeContext,
): Change {
  const side = status === 'new' ? 'head' : 'base'
  const hasFigure = gatedGas(entry, live) !== undefined
  return {
    entry,
    gated,
    // A baseline never holds a call with no figure, which would otherwise be new in every run.
    status: status === 'new' && !hasFigure && whyNoGas(entry) ? 'uncompared' : status,
    outOfDate: hasFigure,
    gas: { [side]: gasOf(entry) },
    size: { [side]: compressedSize(entry) },
    fee: { [side]: commonFee(entry, entry, prices) },
  }
}

/** Whether a change fails the gate in a gated environment, unless it is accepted. */
export function isFailing({ status, mismatch }: Change): boolean {
  return status === 'regressed' || mismatch !== undefined
}

/** Whether the head has a figure that the base has nothing to check against. */
export function isUnchecked({ status, outOfDate, mismatch }: Change): boolean {
  return status === 'uncompared' && outOfDate && !mismatch
}

/** Orders changes by how far gas moved, the largest first, then by hidden work, then by size. */
export function bySize(a: Change, b: Change): number {
  const larger = (figure: 'gas' | 'work' | 'size') =>
    Math.abs(Number(b[figure]?.delta ?? 0n)) - Math.abs(Number(a[figure]?.delta ?? 0n))
  return larger('gas') || larger('work') || larger('size')
}

/** A change in one figure, and the rise that passes. */
type Check = { base?: bigint; delta?: bigint; allowance: Allowance | undefined }

/** `judged` leaves out what other arguments moved, and `whole` does not. */
function verdictOf(
  rows: MatchedRows,
  { judged, whole, otherArguments }: { judged: Check[]; whole: Check[]; otherArguments?: boolean },
): Pick<Change, 'status' | 'doubt' | 'outOfDate'> {
  const status = statusOf(judged)
  const moved = {
    status: 'moved',
    outOfDate: whole.some((check) => isBeyond(check, 1n) || isBeyond(check, -1n)),
  } as const
  const differs = whole.some(({ delta }) => delta)
  if (status === 'unchanged' && !(differs && (rows.testEdited || rows.testsAlone)))
    return { status, outOfDate: false }
  if (status === 'unchanged' || rows.testsAlone) return moved
  const doubt = doubtOf(rows, otherArguments)
  if (status === 'improved' && (doubt || rows.otherState))
    return { ...moved, doubt: doubt ?? 'match' }
  return { status, doubt, outOfDate: judged.some((check) => isBeyond(check, -1n)) }
}

/** Arguments come in whole words. A difference of a few bytes is in the transaction's `value`. */
function isResized(before: Entry, after: Entry): boolean {
  const [then = 0, now = 0] = [controlledSize(before)?.raw, controlledSize(after)?.raw]
  return Math.abs(now - then) >= WORD
}

function doubtOf(rows: MatchedRows, otherArguments?: boolean): Doubt | undefined {
  if (rows.doubtful || (rows.testEdited && otherArguments)) return 'match'
  return rows.testEdited && holdsTestCode(rows.after) ? 'test-changed' : undefined
}

function isBeyond({ base, delta, allowance }: Check, direction: 1n | -1n): boolean {
  return (
    base !== undefined && delta !== undefined && exceeds(base, base + direction * delta, allowance)
  )
}

function statusOf(checks: Check[]): Status {
  if (checks.every(({ delta }) => !delta)) return 'unchanged'
  if (checks.some((check) => isBeyond(check, 1n))) return 'regressed'
  return checks.some(({ delta = 0n }) => delta > 0n) ? 'tolerated' : 'improved'
}

function mismatchOf(
  before: Entry,
  after: Entry,
  gas: Figures,
  live: boolean,
): Mismatch | undefined {
  if (gatedGas(before, live) === undefined && gas.delta === undefined) return undefined
  if (before.kind !== after.kind) return 'other-kind'
  if (gas.delta === undefined) return 'lost-gas'
  // A call that stops early costs less, and would otherwise pass as an improvement.
  if (!changesOutcome(before, after)) return undefined
  return didRevert(after) ? 'now-reverts' : 'now-succeeds'
}

/** Whether a call is known to revert on one side and not on the other. */
export function changesOutcome(before: Entry, after: Entry): boolean {
  return !before.revertsUnknown && !after.revertsUnknown && didRevert(before) !== didRevert(after)
}
