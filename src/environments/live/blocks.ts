import { setTimeout as sleep } from 'node:timers/promises'
import type { Hex } from 'viem'
import { getHeader, quantity } from '../request.js'
import type { Reader } from './reader.js'

/** In milliseconds: a quarter of Base's block time. */
const POLL_INTERVAL = 50
const MOST_BLOCKS_AT_ONCE = 32

/**
 * Follows the blocks after `head` until they hold all that `sent` resolves to, or `timeout`
 * milliseconds after that. Gives the `performance.now()` at which each hash was first seen.
 *
 * Blocks can come faster than a round trip, so each round asks for all that are due side by side.
 */
export async function watchBlocks(
  reader: Pick<Reader, 'plain' | 'head'>,
  head: number,
  sent: Promise<Hex[]>,
  timeout: number,
): Promise<Map<Hex, number>> {
  const seen = new Map<Hex, number>()
  let awaited: Hex[] | undefined
  let deadline = Number.POSITIVE_INFINITY
  sent.then((hashes) => {
    awaited = hashes
    deadline = performance.now() + timeout
  })

  const read = new Set<number>()
  let firstUnread = head + 1
  let newest = head
  async function readBlock(block: number): Promise<void> {
    const header = await getHeader(reader.plain, quantity(block)).catch(() => null)
    if (!header) return
    read.add(block)
    newest = Math.max(newest, block)
    for (const hash of header.transactions) seen.set(hash, performance.now())
  }

  while (performance.now() < deadline && !awaited?.every((hash) => seen.has(hash))) {
    // One past the newest, so that a new block costs one round trip and not two.
    const length = Math.min(newest + 2 - firstUnread, MOST_BLOCKS_AT_ONCE)
    const due = Array.from({ length }, (_, index) => firstUnread + index)
    const readBefore = read.size
    const [reported] = await Promise.all([
      reader.head(0).catch(() => 0),
      ...due.filter((block) => !read.has(block)).map(readBlock),
    ])
    newest = Math.max(newest, reported)
    while (read.has(firstUnread)) firstUnread++
    if (read.size === readBefore) await sleep(POLL_INTERVAL)
  }
  return seen
}
