import { setImmediate } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import type { Account, Hex, TransactionSerializable } from 'viem'
import { formatTransactionRequest } from 'viem/utils'
import { ForkbenchError } from '../errors/error.js'
import type { Call, ChainNode, Draft, Pending, Plan, Terms } from './node.js'

/** Base's cap on the gas of one transaction (EIP-7825). */
export const TRANSACTION_GAS_CAP = 16_777_216n

const STALE_NONCE_TRIES = 3

export function toCall({ sender, to, data, value, accessList, authorizationList }: Draft): Call {
  const request = { from: sender.address, to, data, value, accessList, authorizationList }
  return formatTransactionRequest(request) as Call
}

/** A planned transaction as a call, with the gas limit and prices that its code may read. */
export function plannedCall(sender: Account, transaction: TransactionSerializable): Call {
  return formatTransactionRequest({ ...transaction, from: sender.address } as never) as Call
}

export async function estimateGas(node: ChainNode, draft: Draft): Promise<bigint> {
  return BigInt(await node.request('eth_estimateGas', [toCall(draft), 'pending']))
}

/** A fifth over the estimate, on every environment: a live chain can move before inclusion. */
export function gasLimitFor(estimate: bigint): bigint {
  const padded = (estimate * 6n) / 5n
  if (padded <= TRANSACTION_GAS_CAP) return padded
  return estimate > TRANSACTION_GAS_CAP ? estimate : TRANSACTION_GAS_CAP
}

export function planTransaction(node: ChainNode, draft: Draft, gas: bigint, terms: Terms): Plan {
  const { sender, to, data, value, accessList, authorizationList, nonce = terms.nonce } = draft
  const type = draft.type ?? impliedType(draft)
  const common = { chainId: node.chain.id, type, nonce, gas, to, data, value }
  const lists = type === 'legacy' ? {} : { accessList, authorizationList }
  const prices =
    type === 'legacy' || type === 'eip2930'
      ? { gasPrice: draft.gasPrice ?? fixedPrice(terms) }
      : marketPrices(draft, terms)
  const transaction = { ...common, ...lists, ...prices } as Plan['transaction']
  return { sender, transaction }
}

function impliedType({ authorizationList, gasPrice, accessList }: Draft) {
  if (authorizationList) return 'eip7702'
  if (gasPrice === undefined) return 'eip1559'
  return accessList ? 'eip2930' : 'legacy'
}

/** A fixed price is paid in full, so it gets less headroom than the doubled base fee in `terms`. */
function fixedPrice({ maxFeePerGas, maxPriorityFeePerGas: tip }: Terms): bigint {
  return ((maxFeePerGas - tip) * 3n) / 5n + tip
}

function marketPrices(draft: Draft, terms: Terms) {
  const tip = draft.maxPriorityFeePerGas ?? terms.maxPriorityFeePerGas
  const maxFeePerGas = draft.maxFeePerGas ?? terms.maxFeePerGas - terms.maxPriorityFeePerGas + tip
  return { maxFeePerGas, maxPriorityFeePerGas: tip < maxFeePerGas ? tip : maxFeePerGas }
}

export async function sign({ sender, transaction }: Plan): Promise<Hex | undefined> {
  return sender.type === 'local' ? sender.signTransaction(transaction) : undefined
}

type Steps = {
  gas(): Promise<bigint>
  /** Runs while the transaction is being signed. The last call is with the one that is sent. */
  beforehand?(transaction: TransactionSerializable): Promise<void>
  /** Whether `beforehand` is cheap enough to spend on a guess. */
  guess?: boolean
}

async function prepare(node: ChainNode, plan: Plan, { beforehand }: Steps) {
  await node.afford([plan])
  // Signing holds the thread, so the node gets its requests first.
  const signing = setImmediate().then(() => sign(plan))
  const [raw] = await Promise.all([signing, beforehand?.(plan.transaction)])
  return { transaction: plan.transaction, raw }
}

/** Signs the likeliest plan while the node works out the real one. */
function prepareGuess(node: ChainNode, draft: Draft, steps: Steps) {
  const likely = steps.guess && node.foresee?.(draft)
  if (!likely) return undefined
  const plan = planTransaction(node, draft, likely.gas, likely.terms)
  return prepare(node, plan, steps).catch(() => undefined)
}

/**
 * Plans, signs and broadcasts one transaction.
 *
 * @example
 * const { pending } = await submit(node, { sender, to, value }, { gas: async () => 21_000n })
 */
export async function submit(
  node: ChainNode,
  draft: Draft,
  steps: Steps,
): Promise<{ plan: Plan; pending: Pending }> {
  const { address } = draft.sender
  await node.admit(draft)
  let [gas, terms, guess] = await Promise.all([
    steps.gas(),
    node.terms(address),
    prepareGuess(node, draft, steps),
  ])
  for (let tries = draft.nonce === undefined ? STALE_NONCE_TRIES : 1; tries > 0; tries--) {
    const plan = planTransaction(node, draft, gas, terms)
    const { raw } =
      guess && isDeepStrictEqual(guess.transaction, plan.transaction)
        ? guess
        : await prepare(node, plan, steps)
    const pending = await node.broadcast(plan, raw)
    if (pending) return { plan, pending }
    terms = await node.terms(address)
    guess = undefined
  }
  throw new ForkbenchError(
    'NONCE_TAKEN',
    `The nonce of a transaction from ${address} was already used.`,
    'Leave `nonce` out of the request, and let nothing else send from this account during a run.',
  )
}
