import { setTimeout as sleep } from 'node:timers/promises'
import type { Address, Hex } from 'viem'
import { ForkbenchError, messageOf } from '../../errors/error.js'
import { RpcError } from '../../rpc/errors.js'
import { getHeader, quantity } from '../request.js'
import type { Reader } from './reader.js'
import { type Receipt, readReceipt } from './receipt.js'

/** A transaction that was broadcast and is being waited for. */
export type SentTransaction = {
  hash: Hex
  raw: Hex
  sender: Address
  nonce: number
  /** A block from before it was sent. */
  sentAfter: number
  /** The `performance.now()` at which its broadcast began. */
  startedAt: number
  /** A request for it was throttled or retried, so its times stay out of the statistics. */
  disturbed: boolean
}

// In milliseconds. The shortest poll is a quarter of Base's block time.
const SHORTEST_POLL = 50
const LONGEST_POLL = 1000
const RESEND_INTERVAL = 2000

/** Waits a twentieth of the time gone by, so that a long wait costs few requests. */
export function pause(elapsed: number, longest = LONGEST_POLL): Promise<void> {
  return sleep(Math.min(Math.max(elapsed / 20, SHORTEST_POLL), longest))
}

/** Whether the chain's own block, and not just the receipt, holds the transaction. */
export async function isSealed(reader: Reader, hash: Hex, receipt: Receipt): Promise<boolean> {
  const header = receipt.blockHash && (await getHeader(reader.plain, quantity(receipt.block)))
  return !!header && header.hash === receipt.blockHash && header.transactions.includes(hash)
}

/**
 * Polls until the transaction is in a sealed block, and sends it again if the node has lost it.
 * Resolves to `undefined` when another transaction has its nonce.
 */
export async function awaitInclusion(reader: Reader, sent: SentTransaction, timeout: number) {
  const since = (time = performance.now()) => time - sent.startedAt
  const sightings = new Map<string | undefined, { at: number; resolution: number }>()
  const monitor = createPendingMonitor(reader, sent)
  const deadline = performance.now() + timeout
  let lastAsked = sent.startedAt
  let lastError: unknown

  async function poll() {
    const asked = performance.now()
    const { result, clean } = await reader.timedRequest('eth_getTransactionReceipt', [sent.hash])
    sent.disturbed ||= !clean
    const sighting = { at: since(), resolution: performance.now() - lastAsked }
    lastAsked = asked
    if (!result) return monitor.check()
    const receipt = readReceipt(result)
    if (!sightings.has(receipt.blockHash)) sightings.set(receipt.blockHash, sighting)
    return (await isSealed(reader, sent.hash, receipt)) ? receipt : undefined
  }

  while (performance.now() < deadline) {
    const receipt = await poll().catch((error) => {
      // It may be mined all the same, so an endpoint's trouble does not end the wait.
      if (!(error instanceof RpcError)) throw error
      sent.disturbed = true
      lastError = error
    })
    if (receipt === 'nonce-taken') return undefined
    const sealed = receipt && sightings.get(receipt.blockHash)
    if (receipt && sealed) {
      const first = sightings.values().next().value
      const preconfirmation = first === sealed ? undefined : first?.at
      return {
        receipt,
        times: { preconfirmation, inclusion: sealed.at, resolution: sealed.resolution },
      }
    }
    await pause(since())
  }
  throw await monitor.whyNotMined(timeout, lastError)
}

/** While there is no receipt, resends a transaction that the node lost and notes if blocks stop. */
function createPendingMonitor(reader: Reader, sent: SentTransaction) {
  let checkedAt = performance.now()
  let head: { block: number; since: number } | undefined

  async function noteHead(): Promise<void> {
    const block = await reader.head(0)
    if (block !== head?.block) head = { block, since: head ? performance.now() : sent.startedAt }
  }

  return {
    async check(): Promise<'nonce-taken' | undefined> {
      if (!head) await noteHead()
      if (performance.now() - checkedAt < RESEND_INTERVAL) return
      checkedAt = performance.now()
      await noteHead()
      if (await isNonceTaken(reader, sent)) return 'nonce-taken'
      if (await reader.plain('eth_getTransactionByHash', [sent.hash])) return
      sent.disturbed = true
      await reader.plain('eth_sendRawTransaction', [sent.raw])
    },
    async whyNotMined(timeout: number, lastError: unknown): Promise<ForkbenchError> {
      const answers = await noteHead().then(
        () => true,
        () => false,
      )
      const waited = `${sent.hash} was not included within ${Math.round(timeout / 1000)} s`
      if (answers && head && performance.now() - head.since > timeout / 2)
        return new ForkbenchError(
          'CHAIN_STALLED',
          `The chain has stalled at block ${head.block}, so ${waited}.`,
          "Check the network's status, or try another endpoint. The transaction may still be mined.",
        )
      return new ForkbenchError(
        'TRANSACTION_STUCK',
        `Timed out: the transaction ${waited}.${lastError ? ` The last error: ${messageOf(lastError)}` : ''}`,
        'It may still be mined: look its hash up, check its fees and nonce, or raise `inclusionTimeout`.',
      )
    },
  }
}

/**
 * Whether another transaction has used this one's nonce, so that it can never be mined. A node that
 * lags may deny a transaction that was mined, so only the blocks themselves are believed.
 */
async function isNonceTaken(reader: Reader, sent: SentTransaction): Promise<boolean> {
  const head = await reader.head(0)
  const count = await reader.plain('eth_getTransactionCount', [sent.sender, quantity(head)])
  if (Number(count) <= sent.nonce) return false
  for (let block = head; block > sent.sentAfter; block--) {
    const header = await getHeader(reader.plain, quantity(block))
    if (!header || header.transactions.includes(sent.hash)) return false
  }
  return true
}
