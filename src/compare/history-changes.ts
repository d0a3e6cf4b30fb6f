import type { Prices } from '../fees/parameters.js'
import type { Fee } from '../fees/total.js'
import { type Cause, causesBetween } from './causes.js'
import { commonFee } from './common-fee.js'
import { feeDifference } from './fee-difference.js'
import { gasChange, type Move, type Series } from './history.js'

/** A measurement from its first baseline to its last. */
export type OverallChange = {
  gas: number
  /** Of its first gas. */
  fraction?: number
  /** Its last fee, and the change from its first, both at one set of prices. */
  fee?: { last: Fee; change: Fee }
}

/** How far a measurement has come. Fees need `prices`, and the sizes that live entries lack. */
export function overallChange({ first, last }: Series, prices?: Prices): OverallChange {
  const gas = gasChange(first, last)
  const [before, after] = [first, last].map((line) => {
    const entry = prices && line.entry()
    return entry && commonFee(entry, entry, prices)
  })
  return {
    gas,
    fraction: first.gas > 0 ? gas / first.gas : undefined,
    fee: before && after && { last: after, change: feeDifference(after, before) },
  }
}

/** Why a commit moved a measurement, where the baselines on both sides of it are explained. */
export function causesOf({ before, after, delta }: Move): Cause[] | undefined {
  if (delta === 0) return undefined
  const base = before.entry()
  const head = base?.parts && after.entry()
  return base && head && causesBetween(base, head)
}
