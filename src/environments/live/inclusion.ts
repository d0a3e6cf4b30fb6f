import { setTimeout as sleep } from 'node:timers/promises'
import type { Hex } from 'viem'
import { ForkbenchError, messageOf } from '../../errors/error.js'
import { RpcError } from '../../rpc/errors.js'
import type { Finality } from '../node.js'
import { getHeader, quantity } from '../request.js'
import type { Reader } from './reader.js'
import { type Receipt, readReceipt } from './receipt.js'

/** A transaction on its way. Times are `performance.now()`. */
export type Flight = { hash: Hex; raw: Hex; startedAt: number; disturbed: boolean }

/** A quarter of the shortest block time. The wait grows to a twentieth of the time gone by. */
const SHORTEST_POLL = 50
const LONGEST_POLL = 1000
const RESEND_INTERVAL = 2000
const FINALITY_LIMIT = 2 * 60 * 60 * 1000

function pause(elapsed: number, longest = LONGEST_POLL): Promise<void> {
  return sleep(Math.min(Math.max(elapsed / 20, SHORTEST_POLL), longest))
}

/** Whether the chain's own block, and not just the receipt, holds the transaction. */
export async function isSealed(reader: Reader, hash: Hex, receipt: Receipt): Promise<boolean> {
  const header = receipt.blockHash && (await getHeader(reader.plain, quantity(receipt.block)))
  return !!header && header.hash === receipt.blockHash && header.transactions.includes(hash)
}

/** Polls until the transaction is in a sealed block, and sends it again if the node has lost it. */
export async function awaitInclusion(reader: Reader, flight: Flight, timeout: number) {
  const since = (time = performance.now()) => time - flight.startedAt
  const sightings = new Map<string | undefined, { at: number; resolution: number }>()
  const pulse = createPulse(reader, flight)
  const deadline = performance.now() + timeout
  let lastAsked = flight.startedAt

  async function poll() {
    const asked = performance.now()
    const { result, clean } = await reader.watched('eth_getTransactionReceipt', [flight.hash])
    flight.disturbed ||= !clean
    const sighting = { at: since(), resolution: performance.now() - lastAsked }
    lastAsked = asked
    if (!result) return pulse.check()
    const receipt = readReceipt(result)
    if (!sightings.has(receipt.blockHash)) sightings.set(receipt.blockHash, sighting)
    return (await isSealed(reader, flight.hash, receipt)) ? receipt : undefined
  }

  while (performance.now() < deadline) {
    const receipt = await poll().catch((error) => {
      // It may be mined all the same, so an endpoint's trouble does not end the wait.
      if (!(error instanceof RpcError)) throw error
      flight.disturbed = true
      pulse.note(error)
    })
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
  throw await pulse.whyNotMined(timeout)
}

/** Now and then looks whether the chain moves, and whether the node still has the transaction. */
function createPulse(reader: Reader, flight: Flight) {
  let checkedAt = performance.now()
  let head: { block: number; since: number } | undefined
  let trouble: unknown

  async function noteHead(): Promise<void> {
    const block = await reader.head(0)
    if (block !== head?.block) head = { block, since: head ? performance.now() : flight.startedAt }
  }

  return {
    note(error: unknown): void {
      trouble = error
    },
    async check(): Promise<undefined> {
      if (!head) await noteHead()
      if (performance.now() - checkedAt < RESEND_INTERVAL) return
      checkedAt = performance.now()
      await noteHead()
      if (await reader.plain('eth_getTransactionByHash', [flight.hash])) return
      flight.disturbed = true
      await reader.plain('eth_sendRawTransaction', [flight.raw])
    },
    async whyNotMined(timeout: number): Promise<ForkbenchError> {
      const answers = await noteHead().then(
        () => true,
        () => false,
      )
      const waited = `${flight.hash} was not included within ${Math.round(timeout / 1000)} s`
      if (answers && head && performance.now() - head.since > timeout / 2)
        return new ForkbenchError(
          'CHAIN_STALLED',
          `The chain has stalled at block ${head.block}, so ${waited}.`,
          "Check the network's status, or try another endpoint. The transaction may still be mined.",
        )
      return new ForkbenchError(
        'TRANSACTION_STUCK',
        `Timed out: the transaction ${waited}.${trouble ? ` The last trouble: ${messageOf(trouble)}` : ''}`,
        'It may still be mined: look its hash up, check its fees and nonce, or raise `inclusionTimeout`.',
      )
    },
  }
}

/** Milliseconds until the block is safe, and finalized if asked; or why a stage has no time. */
export async function awaitFinality(
  reader: Reader,
  flight: Flight,
  block: number,
  finality: Finality,
) {
  const times: { safe?: number; finalized?: number } = {}
  const missing: Record<string, string> = {}
  const elapsed = () => performance.now() - flight.startedAt
  let resolution = 0
  for (const stage of ({ included: [], safe: ['safe'], finalized: ['safe', 'finalized'] } as const)[
    finality
  ]) {
    try {
      for (let asked = elapsed(); times[stage] === undefined; ) {
        const previous = asked
        asked = elapsed()
        const header = await getHeader(reader.plain, stage)
        if (!header) throw new Error(`the endpoint has no ${stage} block`)
        if (Number(header.number) >= block) times[stage] = elapsed()
        else if (elapsed() > FINALITY_LIMIT) throw new Error(`not ${stage} after two hours`)
        else await pause(elapsed(), 5 * LONGEST_POLL)
        resolution = Math.max(resolution, asked - previous)
      }
    } catch (error) {
      missing[`lifecycle.${stage}`] = messageOf(error)
    }
  }
  return { times, resolution, missing }
}

/** Reads each new block once, however many transactions are on their way. */
export async function watchBlocks(
  reader: Reader,
  head: number,
  sent: Promise<Hex[]>,
  timeout: number,
) {
  const seen = new Map<Hex, number>()
  let awaited: Hex[] | undefined
  let deadline = Number.POSITIVE_INFINITY
  sent.then((hashes) => {
    awaited = hashes
    deadline = performance.now() + timeout
  })
  for (
    let next = head + 1;
    performance.now() < deadline && !awaited?.every((hash) => seen.has(hash));
  ) {
    const header = await getHeader(reader.plain, quantity(next)).catch(() => null)
    for (const hash of header?.transactions ?? []) seen.set(hash, performance.now())
    if (header) next++
    else await sleep(SHORTEST_POLL)
  }
  return seen
}
