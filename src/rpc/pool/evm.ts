// All that the pool knows of the EVM. Every other method passes through untouched.
import { setTimeout as sleep } from 'node:timers/promises'
import type { Call } from '../call.js'
import { isKind, RpcError } from '../errors.js'
import { type DispatchOptions, type Send, watchResends } from './dispatch.js'

type Filter = { fromBlock?: string; toBlock?: string; blockHash?: string }

/** The node signs these, so sending one again makes a second transaction. */
const NODE_SIGNED = /^((eth|personal|wallet)_sendTransaction(Sync)?|wallet_sendCalls)$/

const LOOKUPS = 4
const LOOKUP_INTERVAL = 250

/** Whether sending the call twice does no harm. */
export function isRepeatable({ method }: Call): boolean {
  return !NODE_SIGNED.test(method)
}

/** Adds the splitting of log queries and the safe resending of transactions to `dispatch`. */
export function withEvmRules(dispatch: Send): Send {
  return (call, options = {}) => {
    if (call.method === 'eth_getLogs' && options.split !== false)
      return getLogs(dispatch, call, options)
    if (call.method.startsWith('eth_sendRawTransaction')) return sendRaw(dispatch, call, options)
    return dispatch(call, { ...options, split: false, atMostOnce: !isRepeatable(call) })
  }
}

/** Sends a signed transaction. If a resend is refused, it checks whether the first one got through. */
async function sendRaw(dispatch: Send, call: Call, options: DispatchOptions): Promise<unknown> {
  const { onAttempt, wasResent } = watchResends(options)
  try {
    return await dispatch(call, { ...options, split: false, onAttempt })
  } catch (error) {
    const known = isKind(error, 'already-known')
    if (
      !known &&
      !(wasResent() && isKind(error, 'nonce-too-low', 'underpriced', 'insufficient-funds'))
    )
      throw error
    const { keccak256 } = await import('viem/utils')
    const hash = keccak256((call.params as [`0x${string}`])[0])
    const wantsReceipt = call.method.endsWith('Sync')
    if (known && !wantsReceipt) return hash
    const method = wantsReceipt ? 'eth_getTransactionReceipt' : 'eth_getTransactionByHash'
    const found = await lookFor(dispatch, method, hash, options)
    if (!found) throw error
    return wantsReceipt ? found : hash
  }
}

/** Asks a few times, since the node that answers may lag behind the one that took it. */
async function lookFor(dispatch: Send, method: string, hash: string, options: DispatchOptions) {
  for (let look = 0; look < LOOKUPS; look++) {
    if (look > 0) await sleep(LOOKUP_INTERVAL)
    const found = Object(await dispatch({ method, params: [hash] }, options))
    if (found.hash === hash || found.transactionHash === hash) return found
  }
  return undefined
}

async function getLogs(dispatch: Send, call: Call, options: DispatchOptions): Promise<unknown> {
  const [filter] = Array.isArray(call.params) ? (call.params as Filter[]) : []
  if (!filter || filter.blockHash) return dispatch(call, { ...options, split: false })
  try {
    return await dispatch(call, { ...options, split: true })
  } catch (error) {
    if (!isKind(error, 'log-range', 'log-size')) throw error
    const last = await blockNumber(dispatch, filter.toBlock, options)
    const same = (filter.fromBlock ?? 'latest') === (filter.toBlock ?? 'latest')
    const first = same ? last : await blockNumber(dispatch, filter.fromBlock, options)
    if (!(first <= last)) throw error
    return walkLogs(first, last, (from, to) => {
      const params = [
        { ...filter, fromBlock: `0x${from.toString(16)}`, toBlock: `0x${to.toString(16)}` },
      ]
      return dispatch({ method: call.method, params }, { ...options, split: to > from })
    })
  }
}

/**
 * Fetches logs in parts, halving the part at each refusal. It grows again after a stretch with many
 * logs, but never beyond a limit on the number of blocks.
 */
async function walkLogs(
  first: number,
  last: number,
  ask: (from: number, to: number) => Promise<unknown>,
) {
  const parts: unknown[] = []
  let step = Math.ceil((last - first + 1) / 2)
  let widest = step
  for (let from = first; from <= last; ) {
    const to = Math.min(last, from + step - 1)
    try {
      parts.push(await ask(from, to))
      from = to + 1
      step = Math.min(widest, Math.ceil(step * 1.25))
    } catch (error) {
      if (from === to || !isKind(error, 'log-range', 'log-size')) throw error
      step = Math.ceil((to - from + 1) / 2)
      if (error.kind === 'log-range') widest = step
    }
  }
  if (parts.every(Array.isArray)) return parts.flat()
  throw new RpcError('invalid-reply', {
    method: 'eth_getLogs',
    said: 'a part of the range was not a list',
  })
}

/** Resolves a block tag to a number once, so that the parts still join up as the chain grows. */
async function blockNumber(
  dispatch: Send,
  given: string | undefined,
  options: DispatchOptions,
): Promise<number> {
  const tag = given ?? 'latest'
  if (tag === 'earliest') return 0
  if (!Number.isNaN(Number(tag))) return Number(tag)
  if (tag === 'latest' || tag === 'pending')
    return Number(await dispatch({ method: 'eth_blockNumber' }, options))
  const block = await dispatch({ method: 'eth_getBlockByNumber', params: [tag, false] }, options)
  return Number((block as { number: string } | null)?.number)
}
