import type { Hex } from 'viem'
import type { ChainNode } from '../../environments/node.js'
import {
  afterRefundCap,
  type GasOfTransaction,
  hidesWork,
  intrinsicGasOf,
  paysFloor,
} from './gas.js'
import type { SentTransaction } from './send-transaction.js'

/** A transaction's gas. `unknown` says that `gross` was needed and the node could not show it. */
export type GasFound = GasOfTransaction & { unknown?: boolean }

/**
 * The gas of a mined transaction. Where the floor or a capped refund hides its work, which few
 * transactions have, this also finds what its code spent before refunds.
 */
export async function findGas(node: ChainNode, sent: SentTransaction): Promise<GasFound> {
  const { plan, mined, estimated, gasLimit, reverted } = sent
  const used = BigInt(mined.receipt.gasUsed)
  const gas = {
    transaction: plan.transaction,
    used,
    hasFloor: node.rules?.calldataFloor,
  } as GasOfTransaction
  const trustsEstimate = !gasLimit.estimateStarves && !gasLimit.run
  const enough = (trustsEstimate && estimated.estimate) || gasLimit.limit
  // A revert gets no refund.
  if (!hidesWork(gas, reverted === undefined ? enough : used)) return gas
  const { to, authorizationList } = gas.transaction
  if (to && estimated.code === '0x' && !authorizationList && node.kind === 'live')
    return { ...gas, gross: 0n }

  const gross =
    node.kind === 'anvil'
      ? await tracedGross(node, mined.receipt.transactionHash)
      : (gasLimit.run ?? estimated.simulation?.full)?.gross
  return gross !== undefined && agrees(gas, gross) ? { ...gas, gross } : { ...gas, unknown: true }
}

/** In Parity's format, unlike geth's, the first call has the gas of its own code alone. */
async function tracedGross(node: ChainNode, hash: Hex): Promise<bigint | undefined> {
  type Frame = { result?: { gasUsed: Hex } | null }
  const [first] = await node.request<Frame[]>('trace_transaction', [hash]).catch(() => [])
  return first?.result ? BigInt(first.result.gasUsed) : undefined
}

/** A live network's figure is of a run before the transaction, so it is held against the receipt. */
function agrees(gas: GasOfTransaction, gross: bigint): boolean {
  const total = intrinsicGasOf(gas.transaction) + gross
  return gas.used >= afterRefundCap(total) && (gas.used <= total || paysFloor(gas))
}
