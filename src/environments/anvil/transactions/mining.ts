import type { Address, Hex, RpcTransactionReceipt } from 'viem'
import { addTo } from '../../../fees/arithmetic.js'
import type { Prices } from '../../../fees/parameters.js'
import { type Header, latestHeader, quantity } from '../../request.js'
import {
  currentPrices,
  holdBaseFee,
  type PoolTransaction,
  type TrackedAnvil,
} from '../state/state.js'
import { adjustBalance, balanceOf } from './balances.js'
import { unchargedFees, VAULTS } from './settlement.js'

/** A block that was just mined. */
export type MinedBlock = {
  /** What Anvil answered to the call that mined it. */
  reply: unknown
  /** The hashes that it took from the pool. Some Anvils add system deposits of their own. */
  included: Hex[]
  /** The receipt that was asked for, if its transaction is in a block. */
  receipt: RpcTransactionReceipt | null
}

/**
 * Mines one block, and charges what the chain would and Anvil does not. As on the chain, a sender
 * pays the L1 fee and the whole gas limit's operator fee before its code runs, so a contract sees
 * the same balance. Afterwards it gets back what it did not use, and the vaults get the rest.
 */
export async function mineBlock(
  anvil: TrackedAnvil,
  { receiptOf, method = 'evm_mine' }: { receiptOf?: Hex; method?: string } = {},
): Promise<MinedBlock> {
  const { pool } = anvil.state
  const prices = await currentPrices(anvil)
  const debits = await planDebits(anvil, prices)
  const replies = await anvil.inOrder([
    ...debits.map(({ from, balance }) => {
      return () => anvil.change('anvil_setBalance', [from, quantity(balance)])
    }),
    () => anvil.change(method),
  ])
  const [header, receipt] = await Promise.all([
    latestHeader(anvil.request),
    receiptOf ? readReceipt(anvil, receiptOf) : null,
    anvil.change(...holdBaseFee(anvil)),
  ])

  const hashes = new Set(header.transactions)
  const included = pool.filter(({ hash }) => hashes.has(hash))
  const { settings } = anvil.state
  anvil.update({
    pool: pool.filter(({ hash }) => !hashes.has(hash)),
    settings: new Map([...settings].filter(([, setting]) => !setting.nextBlockOnly)),
    latestBaseFee: BigInt(header.baseFeePerGas ?? 0),
    prices: included.some(({ changesPrices }) => changesPrices) ? undefined : prices,
  })
  const amounts = await feePayments(anvil, included, { prices, header, receipt })
  for (const { from, wei } of debits) addTo(amounts, from, wei)
  await Promise.all([...amounts].map(([address, wei]) => adjustBalance(anvil, address, wei)))
  return { reply: replies.at(-1), included: included.map(({ hash }) => hash), receipt }
}

/** A transaction's receipt; `null` until it is mined. */
export function readReceipt(anvil: TrackedAnvil, hash: Hex) {
  return anvil.request<RpcTransactionReceipt | null>('eth_getTransactionReceipt', [hash])
}

/** What to take from each sender in the pool before the block, and the balance that this leaves. */
function planDebits(anvil: TrackedAnvil, prices: Prices) {
  const { pool, balances } = anvil.state
  const owed = new Map<Address, bigint>()
  for (const transaction of pool.filter(({ deposit }) => !deposit)) {
    const fees = unchargedFees(transaction, transaction.gas, prices, anvil.connection.anvilFormulas)
    addTo(owed, transaction.from, fees.l1 + fees.operator)
  }
  return Promise.all(
    [...owed]
      .filter(([, wei]) => wei !== 0n)
      .map(async ([from, due]) => {
        const before = balances.get(from) ?? (await balanceOf(anvil, from))
        // A sender that has lost its ether since is left with none, so Anvil refuses its transaction.
        const wei = due < before ? due : before
        return { from, wei, balance: before - wei }
      }),
  )
}

/** The fees of a block's transactions that Anvil did not move from the senders to the vaults. */
async function feePayments(
  anvil: TrackedAnvil,
  included: PoolTransaction[],
  block: { prices: Prices; header: Header; receipt: RpcTransactionReceipt | null },
): Promise<Map<Address, bigint>> {
  const { prices, header, receipt } = block
  const { anvilFormulas, upgrade } = anvil.connection
  const amounts = new Map<Address, bigint>()
  // In its Ethereum mode Anvil burns the base fee.
  if (upgrade && !anvilFormulas)
    addTo(amounts, VAULTS.baseFee, BigInt(header.gasUsed) * BigInt(header.baseFeePerGas ?? 0))

  const gasUsedBy = async ({ hash }: PoolTransaction) => {
    const own = receipt?.transactionHash === hash ? receipt : await readReceipt(anvil, hash)
    return BigInt(own?.gasUsed ?? 0)
  }
  await Promise.all(
    included
      .filter(({ deposit }) => !deposit)
      .map(async (transaction) => {
        // Only the operator fee depends on the gas used.
        const gasUsed = prices.operator ? await gasUsedBy(transaction) : 0n
        const { l1, operator } = unchargedFees(transaction, gasUsed, prices, anvilFormulas)
        addTo(amounts, transaction.from, -(l1 + operator))
        addTo(amounts, VAULTS.l1, l1)
        addTo(amounts, VAULTS.operator, operator)
      }),
  )
  return amounts
}

/** Mines `count` blocks. Those that are empty, but for the last, are mined in one call. */
export async function mineBlocks(anvil: TrackedAnvil, count: bigint): Promise<void> {
  for (let left = count; left > 0n; left--) {
    const { included } = await mineBlock(anvil)
    if (left <= 2n || (included.length > 0 && anvil.state.pool.length > 0)) continue
    await anvil.change('anvil_mine', [quantity(left - 2n)])
    // The base fee drifts over those, and calls see the last block's.
    await anvil.change(...holdBaseFee(anvil))
    left = 2n
  }
}
