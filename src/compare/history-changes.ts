import type { Prices } from '../fees/parameters.js'
import type { Fee } from '../fees/total.js'
import type { BaselineLine } from '../results/baseline-figures.js'
import type { Cause } from './causes.js'
import { type Change, changeBetween } from './change.js'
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
  const { base, head } = (prices && compare(first, last, prices)?.fee) ?? {}
  return {
    gas,
    fraction: first.gas > 0 ? gas / first.gas : undefined,
    fee: base && head && { last: head, change: feeDifference(head, base) },
  }
}

/** Why a commit moved a measurement, where the baselines on both sides of it are explained. */
export function causesOf({ before, after }: Move): Cause[] | undefined {
  return before.explained && after.explained ? compare(before, after)?.causes : undefined
}

function compare(before: BaselineLine, after: BaselineLine, prices?: Prices): Change | undefined {
  const [base, head] = [before.entry(), after.entry()]
  return base && head && changeBetween(base, head, { prices, tolerance: {}, revertsUnknown: true })
}
