import type { Prices } from '../fees/parameters.js'
import { type Fee, priceTransaction } from '../fees/total.js'
import { controlledSize, type Entry } from '../results/result-set.js'

/**
 * What `entry` costs at the prices of `model`'s environment. Where a file lacks prices or sizes,
 * the gas price is the one `model` paid, and its L1 and operator fees stand for both.
 */
export function commonFee(entry: Entry, model: Entry, prices: Prices | undefined): Fee | undefined {
  const used = entry.gas?.used
  if (used === undefined || entry.kind === 'read') return undefined
  const size = controlledSize(entry)
  if (prices && size && model.size) return priceTransaction(used, size, prices)
  if (!model.fee || !model.gas?.used) return undefined
  const { l1, operator } = model.fee
  const l2 = (used * model.fee.l2) / model.gas.used
  return { l2, l1, operator, total: l2 + l1 + operator }
}
