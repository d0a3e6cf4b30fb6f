import type { Hex, RpcTransactionReceipt } from 'viem'
import { ForkbenchError } from '../../../errors/error.js'
import type { Prices } from '../../../fees/parameters.js'
import { priceTransaction } from '../../../fees/total.js'
import { caveatsOf } from '../../../results/caveats.js'
import type { Mined } from '../../node.js'
import type { AnvilConnection } from '../connection.js'
import type { PoolTransaction, TrackedAnvil } from '../state/state.js'
import { mineBlock, readReceipt } from './mining.js'
import { dropFromPool } from './pool.js'

/** Mines a transaction unless it is mined already, and prices it as the chain does. */
export async function confirmTransaction(
  anvil: TrackedAnvil,
  sent: { transaction: PoolTransaction; prices: Prices },
  diagnose: () => Promise<void>,
): Promise<Mined> {
  const { hash, raw, size, anvilSize } = sent.transaction
  const waiting = anvil.state.pool.includes(sent.transaction)
  const receipt = waiting
    ? (await mineBlock(anvil, { receiptOf: hash })).receipt
    : await readReceipt(anvil, hash)
  if (!receipt) {
    await dropFromPool(anvil, ['anvil_dropTransaction', [hash]], (each) => each.hash === hash)
    await diagnose()
    throw new ForkbenchError(
      'NOT_MINED',
      `Anvil did not mine ${hash}.`,
      "Check the request's nonce and fees, and that its sender can also pay the L1 fee.",
    )
  }
  const gasPrice = BigInt(receipt.effectiveGasPrice)
  const prices = { ...sent.prices, gasPrice }
  const fee = { ...priceTransaction(BigInt(receipt.gasUsed), size, prices), gasPrice }
  const approximate = approximateIn(receipt, anvil.connection).join(' and ')
  const caveats = caveatsOf({
    IMPERSONATED:
      size !== anvilSize &&
      'An impersonated transaction has no signature, so its size and L1 fee are those of a placeholder that is as long as a real one and compresses no better.',
    PREDEPLOY_APPROXIMATE:
      approximate &&
      `The local chain's ${approximate} behaves as Base's does but is not the same code, so gas spent in it differs a little. A fork gives the exact figure.`,
  })
  return { receipt, raw, prices, fee, caveats }
}

/** A receipt shows which contracts were called directly, and which wrote a log. */
function approximateIn({ to, logs }: RpcTransactionReceipt, { approximate }: AnvilConnection) {
  const reached = [to ?? '', ...logs.map(({ address }) => address)]
  return [...new Set(reached.flatMap((address) => approximate?.[address.toLowerCase()] ?? []))]
}

/** Mines until a block takes nothing from the pool, and says when each transaction was mined. */
export async function mineAll(anvil: TrackedAnvil): Promise<Map<Hex, number>> {
  const seen = new Map<Hex, number>()
  while (anvil.state.pool.length > 0) {
    const { included } = await mineBlock(anvil)
    for (const hash of included) seen.set(hash, performance.now())
    if (included.length === 0)
      await dropFromPool(anvil, ['anvil_dropAllTransactions', []], () => true)
  }
  return seen
}
