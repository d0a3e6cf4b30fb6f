import { meterCall } from '../../environments/meter.js'
import type { ChainNode } from '../../environments/node.js'
import { TRANSACTION_GAS_CAP } from '../../environments/submit.js'
import type { SignedOperation, UserOperationRequest } from './operation.js'
import type { PlainCall } from './plain.js'

/** Gas for the account's own code around the calls. */
const ACCOUNT_GAS = 30_000n
const MOST_RAISES = 8

/** About the most that a bundle under the cap on a transaction's gas can give the calls. */
const MOST_CALL_GAS = ((TRANSACTION_GAS_CAP - 500_000n) * 62n) / 64n

/**
 * Gives a `raised` limit where the bundler's would cut the calls short. A bundler looks for the least
 * gas that succeeds, and a `try` can succeed while its inner call runs out. `followsLimit` says that
 * no limit is enough.
 */
export async function checkCallGasLimit(
  node: ChainNode,
  { account }: UserOperationRequest,
  { operation }: SignedOperation,
  plain: PlainCall[],
): Promise<{ raised?: bigint; followsLimit?: boolean }> {
  const estimate = operation.callGasLimit
  if (plain.some(({ work }) => work > MOST_CALL_GAS)) return { followsLimit: true }
  // All that can be known of an account that has no code yet.
  const least = plain.some(({ work }) => work > estimate)
    ? plain.reduce((sum, { work }) => sum + (work * 3n) / 2n, ACCOUNT_GAS)
    : estimate

  const call = { from: account.entryPoint.address, to: account.address, data: operation.callData }
  const meter = (gas: bigint) => meterCall(node.request, call, gas).catch(() => undefined)
  const [full, near] = await Promise.all([meter(MOST_CALL_GAS), meter((MOST_CALL_GAS * 63n) / 64n)])
  if (full && near && !full.failed && !near.failed && full.gross !== near.gross)
    return { followsLimit: true }
  let limit = least
  for (let raises = 0; full && !full.failed && raises < MOST_RAISES; raises++) {
    const limited = await meter(limit)
    // A failure under the estimate proves nothing: here no verification has warmed the storage.
    if (!limited || (limited.failed ? limit === estimate : limited.gross === full.gross)) break
    limit = ((limit > full.gross ? limit : full.gross) * 3n) / 2n
  }
  if (limit > MOST_CALL_GAS) limit = MOST_CALL_GAS
  return limit > estimate ? { raised: limit } : {}
}
