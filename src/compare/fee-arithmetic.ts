import type { Fee } from '../fees/total.js'

/** `a − b`, part by part. */
export function feeDifference(a: Fee, b: Fee): Fee {
  return byPart((part) => a[part] - b[part])
}

/** The sum of some fees, part by part. */
export function feeSum(fees: Fee[]): Fee {
  return byPart((part) => fees.reduce((sum, fee) => sum + fee[part], 0n))
}

function byPart(weiOf: (part: keyof Fee) => bigint): Fee {
  return { l2: weiOf('l2'), l1: weiOf('l1'), operator: weiOf('operator'), total: weiOf('total') }
}
