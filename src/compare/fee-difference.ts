import type { Fee } from '../fees/total.js'

/** `a − b`, part by part. */
export function feeDifference(a: Fee, b: Fee): Fee {
  return {
    l2: a.l2 - b.l2,
    l1: a.l1 - b.l1,
    operator: a.operator - b.operator,
    total: a.total - b.total,
  }
}
