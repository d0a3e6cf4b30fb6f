import { meterCall } from '../../environments/meter.js'
import type { ChainNode } from '../../environments/node.js'
import type { SignedOperation, UserOperationRequest } from './operation.js'
import type { PlainCall } from './plain.js'

/** Gas for the account's own code around the calls. */
const ACCOUNT_GAS = 30_000n
const MOST_RAISES = 8

/**
 * A higher `callGasLimit` where the bundler's would cut the calls short, else `undefined`. A bundler
 * looks for the least gas that succeeds, and a `try` can succeed while its inner call runs out.
 */
export async function raisedCallGasLimit(
  node: ChainNode,
  { account }: UserOperationRequest,
  { operation }: SignedOperation,
  plain: PlainCall[],
): Promise<bigint | undefined> {
  const estimate = operation.callGasLimit
  // All that can be known of an account that has no code yet.
  const least = plain.some(({ work }) => work > estimate)
    ? plain.reduce((sum, { work }) => sum + (work * 3n) / 2n, ACCOUNT_GAS)
    : estimate

  const call = { from: account.entryPoint.address, to: account.address, data: operation.callData }
  const meter = (gas?: bigint) => meterCall(node.request, call, gas).catch(() => undefined)
  const full = await meter()
  let limit = least
  for (let raises = 0; full && !full.failed && raises < MOST_RAISES; raises++) {
    const limited = await meter(limit)
    // A failure under the estimate proves nothing: here no verification has warmed the storage.
    if (!limited || (limited.failed ? limit === estimate : limited.gross === full.gross)) break
    limit = ((limit > full.gross ? limit : full.gross) * 3n) / 2n
  }
  return limit > estimate ? limit : undefined
}
