import type { Address } from 'viem'
import { ForkbenchError } from '../errors/error.js'
import type { Recording } from '../rpc/gateway/recording.js'
import type { Archive } from './chain/archive.js'
import { type Search, search } from './chain/search.js'
import { newestBlockIn } from './recordings.js'

/** Which of an address's transactions to take. */
export type Period = { fromBlock?: number | undefined; toBlock: number; limit?: number | undefined }

const DEFAULT_BLOCKS = 10_000

/** Whoever names a first block wants the whole period, and will wait longer for it. */
const RECENT = { limit: 100, mostBlocks: 1000 }
const WHOLE = { limit: 1000, mostBlocks: 20_000 }

/** The transactions that reached an address, from the recording or from a search. */
export function findTraffic(
  { remember }: Archive,
  address: Address,
  period: Period,
  progress: (line: string) => void,
): Promise<Search> {
  const { toBlock, fromBlock = Math.max(toBlock - DEFAULT_BLOCKS + 1, 0) } = period
  if (fromBlock > toBlock)
    throw new ForkbenchError(
      'REQUEST_INVALID',
      `The first block, ${fromBlock}, comes after the last, ${toBlock}.`,
      'Give an earlier first block.',
    )
  const defaults = period.fromBlock === undefined ? RECENT : WHOLE
  const { limit = defaults.limit } = period
  const query = { ...defaults, address, fromBlock, toBlock, limit }
  return remember(`search ${fromBlock} ${toBlock} ${limit}`, (pool) =>
    search(pool, query, progress),
  )
}

/** The newest block that a recording's searches end at. */
export function lastSearched(recording: Recording): number | undefined {
  return newestBlockIn(recording, /^search \d+ (\d+) /)
}
