import type { Prices } from '../fees/parameters.js'
import { type Fee, priceTransaction, toFee } from '../fees/total.js'
import { controlledSize, type Entry } from '../results/result-set.js'

/**
 * What `entry` costs at the prices of `model`'s environment. Where a file lacks prices or sizes,
 * the gas price is the one `model` paid, and its L1 and operator fees stand for both.
 */
export function commonFee(entry: Entry, model: Entry, prices: Prices | undefined): Fee | undefined {
  const used = gasPaidFor(entry)
  if (used === undefined || entry.kind === 'read') return undefined
  const size = controlledSize(entry)
  if (prices && size && model.size) return priceTransaction(used, size, prices)
  const modelUsed = gasPaidFor(model)
  if (!model.fee || !modelUsed) return undefined
  return toFee((used * model.fee.l2) / modelUsed, model.fee.l1, model.fee.operator)
}

/** A user operation's own `used` has the L1 fee in it, so pricing that would count the fee twice. */
function gasPaidFor({ userOperation, gas }: Entry): bigint | undefined {
  return userOperation?.bundle.gasUsed ?? gas?.used
}
