import type { Account, Address, Hex, TransactionSerializable } from 'viem'
import { formatTransactionRequest } from 'viem/utils'
import { ForkbenchError } from '../errors/error.js'
import { min } from '../fees/arithmetic.js'
import { gasLimitFor } from './gas-search.js'
import type {
  CallRequest,
  ChainNode,
  Draft,
  FeesPerGas,
  Mined,
  NonceAndFees,
  Plan,
} from './node.js'
import { quantity } from './request.js'

const STALE_NONCE_TRIES = 3

/** A transaction as `eth_call` and `eth_estimateGas` take it, with no gas limit or prices. */
export function toCall({
  sender,
  to,
  data,
  value,
  accessList,
  authorizationList,
}: Draft): CallRequest {
  const request = { from: sender.address, to, data, value, accessList, authorizationList }
  return formatTransactionRequest(request) as CallRequest
}

/** The same with the draft's own gas limit, if it has one. */
export function toLimitedCall(draft: Draft): CallRequest {
  return { ...toCall(draft), gas: draft.gas === undefined ? undefined : quantity(draft.gas) }
}

/** A planned transaction as a call, with the gas limit and prices that its code may read. */
export function plannedCall(sender: Account, transaction: TransactionSerializable): CallRequest {
  return formatTransactionRequest({ ...transaction, from: sender.address } as never) as CallRequest
}

/** The node's estimate: the least gas at which the transaction does not revert. */
export async function estimateGas(node: ChainNode, draft: Draft): Promise<bigint> {
  return BigInt(await node.request('eth_estimateGas', [toCall(draft), 'pending']))
}

/** The fees per gas that a sender's next transaction would offer. */
export async function feesPerGasOf(node: ChainNode, sender: Address): Promise<FeesPerGas> {
  return node.kind === 'anvil' ? node.feesPerGas() : node.getNonceAndFees(sender)
}

/** Fills in what a draft leaves out, which makes it ready to sign. */
export function planTransaction(
  node: ChainNode,
  draft: Draft,
  gas: bigint,
  nonceAndFees: NonceAndFees,
): Plan {
  const {
    sender,
    to,
    data,
    value,
    accessList,
    authorizationList,
    nonce = nonceAndFees.nonce,
  } = draft
  const type = draft.type ?? impliedType(draft)
  const common = { chainId: node.chain.id, type, nonce, gas, to, data, value }
  const lists = type === 'legacy' ? {} : { accessList, authorizationList }
  const prices =
    type === 'legacy' || type === 'eip2930'
      ? { gasPrice: draft.gasPrice ?? fixedPrice(nonceAndFees) }
      : marketPrices(draft, nonceAndFees)
  const transaction = { ...common, ...lists, ...prices } as Plan['transaction']
  return { sender, transaction }
}

function impliedType({ authorizationList, gasPrice, accessList }: Draft) {
  if (authorizationList) return 'eip7702'
  if (gasPrice === undefined) return 'eip1559'
  return accessList ? 'eip2930' : 'legacy'
}

/** A fixed price is paid in full, so it gets less headroom than the doubled base fee of `maxFeePerGas`. */
function fixedPrice({ maxFeePerGas, maxPriorityFeePerGas: tip }: NonceAndFees): bigint {
  return ((maxFeePerGas - tip) * 3n) / 5n + tip
}

/** The fees per gas that were `given`, with the rest from the `usual` ones. */
export function marketPrices(given: Partial<FeesPerGas>, usual: FeesPerGas): FeesPerGas {
  const tip = given.maxPriorityFeePerGas ?? usual.maxPriorityFeePerGas
  const maxFeePerGas = given.maxFeePerGas ?? usual.maxFeePerGas - usual.maxPriorityFeePerGas + tip
  return { maxFeePerGas, maxPriorityFeePerGas: min(tip, maxFeePerGas) }
}

/** The signed bytes; `undefined` for an impersonated sender, which has no key. */
export async function sign({ sender, transaction }: Plan): Promise<Hex | undefined> {
  return sender.type === 'local' ? sender.signTransaction(transaction) : undefined
}

/** Calls `send` again with a fresh nonce while it gives nothing, or finds its nonce taken. */
export async function withFreshNonce<Sent>(
  node: ChainNode,
  draft: Draft,
  first: NonceAndFees,
  send: (nonceAndFees: NonceAndFees) => Promise<Sent | undefined>,
): Promise<Sent> {
  const { address } = draft.sender
  let nonceAndFees = first
  for (let tries = draft.nonce === undefined ? STALE_NONCE_TRIES : 1; tries > 0; tries--) {
    const sent = await send(nonceAndFees).catch((error) => {
      if (error?.code !== 'NONCE_TAKEN') throw error
    })
    if (sent) return sent
    nonceAndFees = await node.getNonceAndFees(address)
  }
  throw new ForkbenchError(
    'NONCE_TAKEN',
    `The nonce of a transaction from ${address} was already used.`,
    'Leave `nonce` out of the request, and let nothing else send from this account during a run.',
  )
}

/**
 * Sends a transaction of an environment's own, such as one that funds an account, and waits for its
 * block. A bench file's transactions go through `measure/transaction/`.
 */
export async function sendPlain(node: ChainNode, draft: Draft): Promise<Mined> {
  await node.prepareSender(draft)
  const [estimate, first] = await Promise.all([
    estimateGas(node, draft),
    node.getNonceAndFees(draft.sender.address),
  ])
  return withFreshNonce(node, draft, first, async (nonceAndFees) => {
    const plan = planTransaction(node, draft, gasLimitFor(estimate), nonceAndFees)
    await node.ensureFunds([plan])
    return (await node.broadcast(plan, await sign(plan)))?.confirm()
  })
}
