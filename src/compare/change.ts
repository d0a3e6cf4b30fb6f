import type { Prices } from '../fees/parameters.js'
import type { Fee } from '../fees/total.js'
import { controlledSize, type Entry } from '../results/result-set.js'
import { type Cause, causesBetween } from './causes.js'
import { commonFee } from './common-fee.js'
import type { TimingChange } from './significance.js'
import { exceeds, type Tolerance } from './tolerance.js'

export const STATUSES = [
  /** Gas or size rose beyond the tolerance. */
  'regressed',
  'tolerated',
  'improved',
  'unchanged',
  'new',
  'removed',
  /** Both sides have the measurement, but not both have gas for it. */
  'uncompared',
] as const

export type Status = (typeof STATUSES)[number]
export type Figures<Value = bigint> = { base?: Value; head?: Value; delta?: bigint }

/** One measurement, before and after. */
export type Change = {
  /** The head's, or the base's when it was removed. */
  entry: Entry
  /** The base's, when both sides have it. */
  before?: Entry
  status: Status
  gas: Figures
  /** Compressed bytes. */
  size: Figures
  /** Both at one set of prices. `delta` is of the total. */
  fee: Figures<Fee>
  latency?: TimingChange
  /** Why gas changed, when both sides are explained. */
  causes?: Cause[]
}

export function changeBetween(
  before: Entry,
  after: Entry,
  { prices, tolerance }: { prices?: Prices; tolerance: Tolerance },
): Change {
  const [base, head] = [withCalldataOf(after, before), withCalldataOf(before, after)]
  const gas = figures(gasOf(base), gasOf(head))
  const size = figures(sizeOf(base), sizeOf(head))
  // A side that records no size is priced at the other's, so that only its gas moves its fee.
  const sized = (entry: Entry) => (entry.size ? entry : { ...entry, size: head.size ?? base.size })
  const model = sized(head.fee || !base.fee ? head : base)
  const [baseFee, headFee] = [base, head].map((entry) => commonFee(sized(entry), model, prices))
  return {
    entry: after,
    before,
    status: statusOf(gas, size, tolerance),
    causes: gas.delta ? causesBetween(before, after) : undefined,
    gas,
    size,
    fee: {
      base: baseFee,
      head: headFee,
      delta: baseFee && headFee && headFee.total - baseFee.total,
    },
  }
}

/** A measurement that only one side has. */
export function loneChange(entry: Entry, status: 'new' | 'removed', prices?: Prices): Change {
  const side = status === 'new' ? 'head' : 'base'
  return {
    entry,
    status,
    gas: { [side]: gasOf(entry) },
    size: { [side]: sizeOf(entry) },
    fee: { [side]: commonFee(entry, entry, prices) },
  }
}

/** A baseline keeps only the execution gas of a live entry. It borrows the rest from the other. */
function withCalldataOf(other: Entry, entry: Entry): Entry {
  const { used, execution } = entry.gas ?? {}
  if (used !== undefined || execution === undefined || other.gas?.used === undefined) return entry
  const { intrinsic } = other.gas
  return { ...entry, gas: intrinsic === undefined ? undefined : { used: execution + intrinsic } }
}

function gasOf({ gas }: Entry): bigint | undefined {
  return gas?.used ?? gas?.execution
}

function sizeOf(entry: Entry): bigint | undefined {
  const size = controlledSize(entry)
  return size && BigInt(size.compressed)
}

function figures(base: bigint | undefined, head: bigint | undefined): Figures {
  return { base, head, delta: base === undefined || head === undefined ? undefined : head - base }
}

function statusOf(gas: Figures, size: Figures, tolerance: Tolerance): Status {
  if (gas.delta === undefined) return 'uncompared'
  const beyond = ({ base, head }: Figures, allowance: Tolerance['gas']) =>
    base !== undefined && head !== undefined && exceeds(base, head, allowance)
  if (!gas.delta && !size.delta) return 'unchanged'
  if (beyond(gas, tolerance.gas) || beyond(size, tolerance.size)) return 'regressed'
  return gas.delta > 0n || (size.delta ?? 0n) > 0n ? 'tolerated' : 'improved'
}
