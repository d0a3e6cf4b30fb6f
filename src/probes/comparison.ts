import { compareTimings } from '../compare/significance.js'
import { quantity } from '../environments/request.js'
import { byChain } from './head.js'
import type { ProbeResult } from './result.js'
import type { Target } from './target.js'

/** Several endpoints by speed. */
export type Ranking = {
  /** Their ids by median warm round trip, the fastest first. */
  order: string[]
  /** The fastest, if it is significantly faster than every other. */
  winner?: string
  /** When there is no winner: the fastest, and those that cannot be told from it. */
  tie?: string[]
}

/** One thing about one block on which endpoints of the same chain differ. */
export type Disagreement = {
  /** The block's number. */
  block: number
  /** `hash`, `stateRoot`, or the number of `transactions` or `logs`. */
  field: string
  /** What each endpoint said, by its id. */
  values: Record<string, string>
}

/** Far enough behind the lowest head for all to have the block, and for a reorg to be over. */
const SETTLED = 5

/** Ranks the endpoints by their `latency` results, if there are at least two. */
export function rank(results: ProbeResult[]): Ranking | undefined {
  const [best, ...rest] = results
    .flatMap(({ probe, endpoint, timings: { warm } }) =>
      probe === 'latency' && warm ? { endpoint, warm } : [],
    )
    .sort((a, b) => a.warm.median - b.warm.median)
  if (!best || rest.length === 0) return undefined
  const changes = compareTimings(rest.map(({ warm }) => [best.warm.samples, warm.samples]))
  const equals = rest.filter((_, index) => changes[index]?.verdict !== 'slower')
  const names = (some: typeof rest) => [best, ...some].map(({ endpoint }) => endpoint)
  return equals.length === 0
    ? { order: names(rest), winner: best.endpoint }
    : { order: names(rest), tie: names(equals) }
}

/** Finds each endpoint's chain, and compares what those of one chain say about a recent block. */
export async function compareData(
  targets: Target[],
): Promise<{ chains: number[]; disagreements: Disagreement[] }> {
  const chains = await byChain(targets)
  const found = await Promise.all(
    [...chains.values()].filter((group) => group.length > 1).map(disagreementsIn),
  )
  return { chains: [...chains.keys()], disagreements: found.flat() }
}

async function disagreementsIn(targets: Target[]): Promise<Disagreement[]> {
  const heads = (
    await Promise.all(targets.map((target) => target.number('eth_blockNumber').catch(() => [])))
  ).flat()
  if (heads.length < 2) return []
  const lowest = Math.min(...heads)
  const block = lowest > SETTLED ? lowest - SETTLED : lowest
  const views = await Promise.all(
    targets.map(async (target) => ({
      id: target.id,
      facts: await factsOf(target, quantity(block)),
    })),
  )
  return ['hash', 'stateRoot', 'transactions', 'logs'].flatMap((field) => {
    const values = Object.fromEntries(
      views.flatMap(({ id, facts }) =>
        facts[field] === undefined ? [] : [[id, `${facts[field]}`.toLowerCase().slice(0, 66)]],
      ),
    )
    return new Set(Object.values(values)).size > 1 ? { block, field, values } : []
  })
}

async function factsOf(
  { exchange, redact }: Target,
  block: string,
): Promise<Record<string, unknown>> {
  const header = (await exchange({ method: 'eth_getBlockByNumber', params: [block, false] })).result
  const logs = (
    await exchange({ method: 'eth_getLogs', params: [{ fromBlock: block, toBlock: block }] })
  ).result
  const { hash, stateRoot, transactions } = (header ?? {}) as Record<string, unknown[] | undefined>
  return redact({
    hash,
    stateRoot,
    transactions: transactions?.length,
    logs: (logs as unknown[] | undefined)?.length,
  })
}
