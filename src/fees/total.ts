import { sumBy } from './arithmetic.js'
import { type DataSize, l1Fee } from './l1.js'
import type { FeeParameters, Prices } from './parameters.js'

/** What a transaction costs, in wei. */
export type Fee = {
  /** The gas used, times the gas price. */
  l2: bigint
  /** The fee for posting the transaction's data to Ethereum. */
  l1: bigint
  /** The chain operator's own fee. Base has none. */
  operator: bigint
  /** The sum of the three: what the sender pays, besides any value. */
  total: bigint
}

/** The operator fee in wei; zero on a chain that has none. */
export function operatorFee(
  gasUsed: bigint,
  { operator }: Pick<FeeParameters, 'operator'>,
): bigint {
  if (!operator) return 0n
  const scaled = gasUsed * operator.scalar
  return (operator.formula === 'jovian' ? scaled * 100n : scaled / 1_000_000n) + operator.constant
}

/**
 * What a transaction of this gas and size costs at these prices.
 *
 * @example
 * priceTransaction(51_090n, dataSize(signedBytes), prices).total
 */
export function priceTransaction(gasUsed: bigint, size: DataSize, prices: Prices): Fee {
  return toFee(gasUsed * prices.gasPrice, l1Fee(size, prices), operatorFee(gasUsed, prices))
}

/** Three parts with their total. */
export function toFee(l2: bigint, l1: bigint, operator: bigint): Fee {
  return { l2, l1, operator, total: l2 + l1 + operator }
}

/** `a − b`, part by part. */
export function feeDifference(a: Fee, b: Fee): Fee {
  return byPart((part) => a[part] - b[part])
}

/** The sum of some fees, part by part. */
export function feeSum(fees: (Fee | undefined)[]): Fee {
  return byPart((part) => sumBy(fees, (fee) => fee?.[part]))
}

function byPart(weiOf: (part: keyof Fee) => bigint): Fee {
  return { l2: weiOf('l2'), l1: weiOf('l1'), operator: weiOf('operator'), total: weiOf('total') }
}
