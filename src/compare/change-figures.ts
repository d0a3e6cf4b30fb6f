import type { Prices } from '../fees/parameters.js'
import type { Fee } from '../fees/total.js'
import type { Entry } from '../results/result-set.js'
import { causesBetween } from './causes.js'
import { commonFee } from './common-fee.js'

/** A figure on each side. `delta` is what the gate judges, so it may differ from `head − base`. */
export type Figures<Value = bigint> = { base?: Value; head?: Value; delta?: bigint }

/** A row's gas used, or its execution gas where a baseline keeps only that. */
export function gasOf({ gas }: Entry): bigint | undefined {
  return gas?.used ?? gas?.execution
}

/** A baseline keeps only the execution gas of a live entry. It borrows the rest from the other. */
export function shownGas(before: Entry, after: Entry, delta: bigint | undefined): Figures {
  const [base, head] = [before.gas?.used, after.gas?.used]
  if (delta !== undefined && base === undefined && head !== undefined)
    return { base: head - delta, head }
  if (delta !== undefined && head === undefined && base !== undefined)
    return { base, head: base + delta }
  return { base: gasOf(before), head: gasOf(after) }
}

/** The base is priced as the head less the change, so that only the code moves the fee. */
export function feesOf(before: Entry, after: Entry, gas: Figures, prices?: Prices): Figures<Fee> {
  if (after.gas?.used === undefined && before.gas?.used === undefined) return {}
  const used = (after.kind === 'userOperation' && after.gas?.normalized) || gas.head
  const baseUsed = used !== undefined && gas.delta !== undefined ? used - gas.delta : gas.base
  // A side that records no size is priced at the other's.
  const size = after.size ?? before.size
  const head = { ...after, gas: { used }, size, userOperation: undefined }
  const base = {
    ...before,
    gas: { used: baseUsed },
    size: before.size ?? size,
    userOperation: undefined,
  }
  const model = head.fee || !base.fee ? head : base
  const [baseFee, headFee] = [base, head].map((entry) => commonFee(entry, model, prices))
  return {
    base: baseFee,
    head: headFee,
    delta: baseFee && headFee && headFee.total - baseFee.total,
  }
}

/** Why gas moved. Explanations are of the real figures, so the share that is not judged is taken out. */
export function causesOf(
  before: Entry,
  after: Entry,
  { base = 0n, head = 0n, delta = 0n }: Figures,
) {
  const ignored = Number(head - base - delta)
  return causesBetween(before, after)
    ?.map((cause) => (cause.kind === 'calldata' ? { ...cause, gas: cause.gas - ignored } : cause))
    .filter(({ gas, kind }) => gas !== 0 && (kind !== 'floor' || delta !== 0n))
}
