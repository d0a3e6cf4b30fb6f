import { isDeepStrictEqual } from 'node:util'
import { failed } from '../evm/call-tree.js'
import { formatNumber } from '../results/units.js'
import type { PastTransaction } from './chain/transaction.js'
import { logsOf } from './effects.js'
import type { Execution } from './runner.js'

/** How a run of a transaction on its own code differs from its receipt, if it does. */
export function receiptMismatch(
  { receipt }: PastTransaction,
  { root, reply }: Execution,
): string | undefined {
  if (failed(root) === (BigInt(receipt.status) === 1n))
    return failed(root)
      ? 'it reverts here, and succeeded there'
      : 'it succeeds here, and reverted there'
  const gas = Number(receipt.gasUsed)
  if (root.gasUsed !== gas)
    return `it uses ${formatNumber(root.gasUsed)} gas here, and used ${formatNumber(gas)} there`
  return isDeepStrictEqual(logsOf(reply), receipt.logs) ? undefined : 'its logs are not the same'
}
