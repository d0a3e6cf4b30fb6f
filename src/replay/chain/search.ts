import type { Address, Hex } from 'viem'
import { readHeader } from '../../environments/head.js'
import { getHeader, type Header, quantity, requestThrough } from '../../environments/request.js'
import { counted } from '../../results/words.js'
import { isKind, RpcError } from '../../rpc/errors.js'
import type { Pool } from '../../rpc/pool/pool.js'
import { mapAhead } from '../ahead.js'

/** Blocks from one to another, both included. */
export type Blocks = { fromBlock: number; toBlock: number }

/** The newest `limit` transactions that reach an address. `mostBlocks` bounds the reading of blocks. */
type Query = Blocks & { address: Address; limit: number; mostBlocks: number }

/** What a search found, and the blocks that it covered. It is plain JSON. */
export type Search = Blocks & {
  method: 'trace_filter' | 'logs and blocks'
  hashes: Hex[]
  /** From the start of the first block to the end of the last, where both are known. */
  seconds?: number | undefined
  /** What it could have missed, and where. */
  gaps: string[]
}

/** The place in the chain of each transaction, by its hash in lower case. */
type Found = Map<Hex, { block: number; index: number }>

/** What one method found. It has looked at every block from `reached` on. */
type Scan = { found: Found; reached: number }

/** A trace or a log, of which a trace has the position and a log the index. */
type Listed = {
  transactionHash: Hex
  blockNumber: Hex
  transactionPosition?: Hex
  transactionIndex?: Hex
  type?: string
  removed?: boolean
}

type Progress = (line: string) => void

const OUTAGES = [
  'rate-limit',
  'quota-exhausted',
  'refused',
  'reset',
  'dns',
  'tls',
  'closed',
] as const

const FIRST_PAGE = 2000
const MOST_PAGES = 2000
const BLOCKS_AHEAD = 8

/** Finds transactions with `trace_filter` as far as the provider has it, then with logs and blocks. */
export async function search(pool: Pool, query: Query, progress: Progress): Promise<Search> {
  // A search of blocks that are still to come would be recorded as if they had been empty.
  const end = await readHeader(requestThrough(pool), query.toBlock, 'the last block')
  const traces = await scanPages(pool, query, 'traces', progress)
  const isTraced = traces.reached <= query.fromBlock || traces.found.size >= query.limit
  const rest = { ...query, toBlock: traces.reached - 1, limit: query.limit - traces.found.size }
  const logs = isTraced ? traces : await scanPages(pool, rest, 'logs', progress)
  const blocks = isTraced ? traces : await scanBlocks(pool, rest, logs.found, progress)

  const found = new Map([traces, logs, blocks].flatMap((scan) => [...scan.found]))
  const kept = [...found]
    .sort(([, a], [, b]) => a.block - b.block || a.index - b.index)
    .slice(-query.limit)
  const reached = Math.min(logs.reached, blocks.reached, query.toBlock)
  const isFull = kept.length === query.limit
  const isCut = isFull && (reached > query.fromBlock || found.size > query.limit)
  const covered = {
    fromBlock: isCut ? (kept[0]?.[1].block as number) : reached,
    toBlock: query.toBlock,
  }
  const first = isCut ? covered.fromBlock : query.fromBlock
  const cut = `The limit of ${counted(query.limit, 'transaction')} was reached in block ${first}, and none before that was taken.`
  return {
    method: isTraced ? 'trace_filter' : 'logs and blocks',
    ...covered,
    seconds: await secondsSince(pool, covered.fromBlock, end),
    hashes: kept.map(([hash]) => hash),
    gaps: [...gapsOf({ ...rest, fromBlock: first }, logs, blocks), ...(isCut ? [cut] : [])],
  }
}

/** What can have been missed in blocks that were not traced. */
function gapsOf({ fromBlock, toBlock }: Blocks, logs: Scan, blocks: Scan): string[] {
  const [both, either] = [Math.max, Math.min].map((pick) => pick(logs.reached, blocks.reached))
  const onlyOne =
    logs.reached < blocks.reached
      ? 'only logs were searched, so calls that reverted or made the contract log nothing were missed'
      : 'only transactions sent to the contract itself were found, so calls through others were missed'
  const stretches = [
    [
      both,
      toBlock,
      'there was no `trace_filter`, so calls through other contracts were missed if the contract logged nothing',
    ],
    [either, Number(both) - 1, onlyOne],
    [
      fromBlock,
      Number(either) - 1,
      'nothing was searched: the provider refused, or the search reached its bound',
    ],
  ] as [from: number, to: number, what: string][]
  return stretches.flatMap(([start, to, what]) => {
    const from = Math.max(start, fromBlock)
    if (from > to) return []
    return `In ${from === to ? `block ${to}` : `blocks ${from} to ${to}`} ${what}.`
  })
}

/** Asks for pages from the newest block back, and halves a page that the provider finds too large. */
async function scanPages(
  pool: Pool,
  { address, fromBlock, toBlock, limit }: Query,
  what: 'traces' | 'logs',
  progress: Progress,
): Promise<Scan> {
  const scan: Scan = { found: new Map(), reached: toBlock + 1 }
  let size = FIRST_PAGE
  for (let pages = 0; pages < MOST_PAGES; pages++) {
    if (scan.reached <= fromBlock || scan.found.size >= limit) break
    const page = { fromBlock: Math.max(fromBlock, scan.reached - size), toBlock: scan.reached - 1 }
    progress(`Searching ${what} back from block ${page.toBlock}: ${scan.found.size} found`)
    try {
      for (const each of await listPage(pool, what, address, page))
        note(
          scan,
          each.transactionHash,
          each.blockNumber,
          each.transactionPosition ?? each.transactionIndex,
        )
      scan.reached = page.fromBlock
    } catch (error) {
      if (!isRefusal(error)) throw error
      if (page.fromBlock === page.toBlock || isKind(error, 'method-unsupported', 'auth')) break
      size = Math.ceil((page.toBlock - page.fromBlock + 1) / 2)
    }
  }
  return scan
}

/** Whether the provider will not give this answer, as against failing to give any. */
function isRefusal(error: unknown): boolean {
  return error instanceof RpcError && !isKind(error, ...OUTAGES)
}

async function listPage(pool: Pool, what: 'traces' | 'logs', address: Address, page: Blocks) {
  const range = { fromBlock: quantity(page.fromBlock), toBlock: quantity(page.toBlock) }
  const call =
    what === 'traces'
      ? { method: 'trace_filter', params: [{ ...range, toAddress: [address] }] }
      : { method: 'eth_getLogs', params: [{ ...range, address }] }
  const list = await pool.request(call, { split: false })
  if (!Array.isArray(list))
    throw new RpcError('method-unsupported', { endpoint: 'The provider', method: call.method })
  return (list as Listed[]).filter(({ type, removed }) =>
    what === 'traces' ? type === 'call' : !removed,
  )
}

/** Reads whole blocks from the newest back, until they and the `logged` ones hold enough. */
async function scanBlocks(pool: Pool, query: Query, logged: Found, progress: Progress) {
  const { address, fromBlock, toBlock, limit, mostBlocks } = query
  const length = Math.min(toBlock - fromBlock + 1, mostBlocks)
  const numbers = Array.from({ length }, (_, back) => toBlock - back)
  const read = (number: number) =>
    requestThrough(pool)<{ transactions: { hash: Hex; to?: Hex | null }[] } | null>(
      'eth_getBlockByNumber',
      [quantity(number), true],
    ).catch((error) => (isKind(error, 'not-archive') ? null : Promise.reject(error)))
  const loggedIn = Map.groupBy(logged, ([, { block }]) => block)
  const scan: Scan = { found: new Map(), reached: toBlock + 1 }
  for await (const block of mapAhead(numbers, BLOCKS_AHEAD, read)) {
    if (!block) break
    const number = --scan.reached
    for (const [hash, place] of loggedIn.get(number) ?? []) scan.found.set(hash, place)
    for (const [index, { hash, to }] of block.transactions.entries())
      if (to?.toLowerCase() === address) note(scan, hash, number, index)
    if (scan.found.size >= limit) break
    progress(`Reading block ${toBlock - number + 1} of ${length}: ${scan.found.size} found`)
  }
  return scan
}

function note({ found }: Scan, hash: Hex, block: Hex | number, index: Hex | number | undefined) {
  found.set(hash.toLowerCase() as Hex, { block: Number(block), index: Number(index) })
}

/** A block's transactions arrived since its parent, so the period starts there. */
async function secondsSince(pool: Pool, block: number, end: Header): Promise<number | undefined> {
  const parent = quantity(Math.max(block - 1, 0))
  const start = await getHeader(requestThrough(pool), parent).catch(() => null)
  return (start && Number(end.timestamp) - Number(start.timestamp)) || undefined
}
