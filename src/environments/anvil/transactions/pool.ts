import type { Address, Hex, RpcTransaction } from 'viem'
import { dataSize, l1Fee } from '../../../fees/l1.js'
import { operatorFee } from '../../../fees/total.js'
import { L1_BLOCK } from '../../fee-parameters.js'
import { AnvilError } from '../../node-error.js'
import { bytesOf } from '../../request.js'
import type { RpcCall } from '../connection.js'
import { currentPrices, type PoolTransaction, type TrackedAnvil } from '../state/state.js'
import { balanceOf } from './balances.js'
import { withPlaceholderSignature } from './placeholder-signature.js'

/** What must be known of a transaction to charge for it. */
export type TransactionFields = {
  from: Address
  to?: Address | null | undefined
  nonce: number
  gas: bigint
  maxFeePerGas: bigint
  value: bigint
}

const TRANSACTION_REJECTED = -32003
const BLOB_TYPE = '0x03'
const DEPOSIT_TYPE = '0x7e'

/**
 * Sends a transaction to Anvil's pool, and refuses it where the chain would and Anvil does not.
 * With `known` fields and signed bytes, that takes one round trip.
 */
export async function sendToPool(anvil: TrackedAnvil, call: RpcCall, known?: TransactionFields) {
  const [hash, early, prices] = await Promise.all([
    anvil.change(...call),
    known && balanceOf(anvil, known.from),
    currentPrices(anvil),
  ])
  const [fields, sent] = await Promise.all([
    known ?? readFields(anvil, hash),
    call[0] === 'eth_sendRawTransaction'
      ? (call[1][0] as Hex)
      : anvil.request('eth_getRawTransactionByHash', [hash]),
  ])
  const { nonce, gas } = fields
  const from = fields.from.toLowerCase() as Address
  const balance = early ?? (await balanceOf(anvil, from))
  const deposit = sent.toLowerCase().startsWith(DEPOSIT_TYPE)
  const raw =
    deposit || call[0] === 'eth_sendRawTransaction' ? sent : withPlaceholderSignature(sent, from)
  const size = dataSize(bytesOf(raw))

  // A transaction replaces one that has its nonce.
  const others = anvil.state.pool.filter((each) => each.nonce !== nonce || each.from !== from)
  const cost =
    gas * fields.maxFeePerGas + fields.value + l1Fee(size, prices) + operatorFee(gas, prices)
  const reserved =
    (others.findLast((each) => each.from === from)?.reserved ?? 0n) + (deposit ? 0n : cost)
  const refusal = !deposit && refusalOf(anvil, { raw, gas, lacksFunds: reserved > balance })
  if (refusal) {
    anvil.update({ pool: others })
    await anvil.change('anvil_dropTransaction', [hash])
    throw new AnvilError(call[0], { code: TRANSACTION_REJECTED, message: refusal })
  }
  const transaction: PoolTransaction = {
    ...{ hash, from, nonce, gas, raw, call, reserved, size, deposit },
    anvilSize: raw === sent ? size : dataSize(bytesOf(sent)),
    changesPrices: fields.to?.toLowerCase() === L1_BLOCK,
  }
  const balances = new Map(anvil.state.balances).set(from, balance)
  anvil.update({ pool: [...others, transaction], balances })
  return { transaction, prices }
}

async function readFields(anvil: TrackedAnvil, hash: Hex): Promise<TransactionFields> {
  const sent = await anvil.request<RpcTransaction>('eth_getTransactionByHash', [hash])
  return {
    from: sent.from,
    to: sent.to,
    nonce: Number(sent.nonce),
    gas: BigInt(sent.gas),
    maxFeePerGas: BigInt(sent.maxFeePerGas ?? sent.gasPrice ?? 0),
    value: BigInt(sent.value),
  }
}

function refusalOf(
  { connection: { rules, upgrade } }: TrackedAnvil,
  { raw, gas, lacksFunds }: { raw: Hex; gas: bigint; lacksFunds: boolean },
): string | undefined {
  if (upgrade && raw.startsWith(BLOB_TYPE)) return 'an OP Stack chain takes no blob transactions'
  if (rules.gasCap !== undefined && gas > rules.gasCap)
    return `a gas limit of ${gas} is over the cap of ${rules.gasCap} a transaction under the ${rules.name} rules`
  return lacksFunds ? 'insufficient funds for gas * price + value + L1 fee' : undefined
}

/** Drops transactions from the pool by one of Anvil's own methods. `dropped` says which it takes. */
export async function dropFromPool(
  anvil: TrackedAnvil,
  call: RpcCall,
  dropped: (transaction: PoolTransaction) => boolean,
): Promise<unknown> {
  const result = await anvil.change(...call)
  anvil.update({ pool: anvil.state.pool.filter((transaction) => !dropped(transaction)) })
  return result
}
