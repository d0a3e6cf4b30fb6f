import type { Prices } from '../fees/parameters.js'
import { type Fee, feeDifference } from '../fees/total.js'
import { type Change, changeBetween } from './change.js'
import { gasOf } from './change-figures.js'
import type { Move, Series } from './history.js'

/** A measurement from its first baseline to its last. */
export type OverallChange = {
  first: number
  last: number
  /** The sum of its moves, so without what comments and other arguments moved. */
  gas: number
  /** Of its first gas. */
  fraction?: number
  /** Its last fee, and the change from its first, both at one set of prices. */
  fee?: { last: Fee; change: Fee }
}

/** How far a measurement has come. Fees need prices, and the sizes that live rows lack. */
export function overallChange(series: Series, prices: Prices | undefined): OverallChange {
  const [first, last] = [Number(gasOf(series.first)), Number(gasOf(series.last))]
  const gas = series.points.reduce((sum, { delta = 0 }) => sum + delta, 0)
  const rows = { before: series.first, after: series.last }
  const { base, head } = changeBetween(rows, { prices }).fee
  return {
    first,
    last,
    gas,
    fraction: first > 0 ? gas / first : undefined,
    fee: base && head && { last: head, change: feeDifference(head, base) },
  }
}

/** What the gate makes of a move, with its causes where both baselines have them. */
export function judged({ rows, live }: Move): Change {
  return changeBetween(rows, { live })
}
