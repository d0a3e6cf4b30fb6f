import { searchGasLimit } from '../../environments/gas-search.js'
import { meterCall } from '../../environments/meter.js'
import type { ChainNode } from '../../environments/node.js'
import { TRANSACTION_GAS_CAP } from '../../evm/limits.js'
import { min, sumBy } from '../../fees/arithmetic.js'
import type { SignedOperation, UserOperationRequest } from './operation.js'
import type { PlainCall } from './plain.js'

/** Gas for the account's own code around the calls. */
const ACCOUNT_GAS = 30_000n

/** About the most that a bundle under the cap on a transaction's gas can give the calls. */
const MOST_CALL_GAS = ((TRANSACTION_GAS_CAP - 500_000n) * 62n) / 64n

/**
 * Gives a `raised` limit where the bundler's, which is the least that succeeds, would cut the calls
 * short. `followsLimit` says that no limit is enough.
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
  const padded = ACCOUNT_GAS + sumBy(plain, ({ work }) => (work * 3n) / 2n)
  const least = plain.some(({ work }) => work > estimate) ? min(padded, MOST_CALL_GAS) : estimate

  const call = { from: account.entryPoint.address, to: account.address, data: operation.callData }
  const simulate = (gas: bigint) => meterCall(node.request, call, gas)
  const found = await searchGasLimit({ simulate, limit: least, ceiling: MOST_CALL_GAS }).catch(
    () => undefined,
  )
  if (found?.outcome === 'follows-limit' && !found.full.failed) return { followsLimit: true }
  // A failure under the estimate proves nothing: here no verification has warmed the storage.
  const isShown = found && !found.full.failed && !(found.run.failed && least === estimate)
  const limit = isShown ? found.limit : least
  return limit > estimate ? { raised: limit } : {}
}
