import type { Hex } from 'viem'
import type { FeeParameters } from '../../fees/parameters.js'
import { isLoopback } from '../../rpc/hosts.js'
import { createPool } from '../../rpc/pool/pool.js'
import { readFeeParameters } from '../fee-parameters.js'
import { withFundedCalls } from '../funded-calls.js'
import { readHead } from '../head.js'
import type { ChainNode } from '../node.js'
import { awaitValue, quantity, type Request, requestThrough } from '../request.js'
import { countAttempt } from '../traffic.js'
import { followRequest } from './attempts.js'
import type { LiveConnection } from './connection.js'
import type { Ledger } from './ledger.js'

/** Reads a live network. `plain` passes a request on as it is, and `request` pins its block. */
export type Reader = ReturnType<typeof openReader>

/** Where each method takes its block. */
const BLOCK_PARAMETER: Record<string, number> = {
  eth_call: 1,
  eth_createAccessList: 1,
  eth_estimateGas: 1,
  eth_getBalance: 1,
  eth_getBlockByNumber: 0,
  eth_getCode: 1,
  eth_getProof: 2,
  eth_getStorageAt: 2,
  eth_getTransactionCount: 1,
}

/** Milliseconds for which a block number is reused. */
const HEAD_LIFETIME = 500
/** After this many idle milliseconds the connection may be closed, so a timing warms it up first. */
const IDLE_LIMIT = 120_000
const WARM_UPS = 3

/**
 * Reads that see our own writes. `latest` may be stale behind a load balancer, so once there is a
 * write they name a block at or after it; a node that lags then says so, and is asked again.
 */
export function openReader({ endpoints, upgrade, prices }: LiveConnection, ledger: Ledger) {
  let lastUsed = Number.NEGATIVE_INFINITY
  const pool = createPool({
    endpoints,
    // Timings from several providers would be one meaningless mixture.
    strategy: 'priority',
    onAttempt(attempt) {
      lastUsed = performance.now()
      countAttempt(ledger.traffic, attempt)
    },
  })
  const plain = withFundedCalls(requestThrough(pool))
  const onLoopback = endpoints.every(({ url }) => isLoopback(url))
  const seen = { block: 0, at: Number.NEGATIVE_INFINITY }
  let priced: { block: number; parameters: FeeParameters } | undefined

  async function head(lifetime = HEAD_LIFETIME): Promise<number> {
    if (performance.now() - seen.at >= lifetime) {
      seen.block = Math.max(await readHead(plain, onLoopback), seen.block)
      seen.at = performance.now()
    }
    return Math.max(seen.block, ledger.lastBlock ?? 0)
  }

  async function pinned(method: string, params: unknown[]): Promise<unknown[]> {
    const at = BLOCK_PARAMETER[method]
    if (at === undefined || !['latest', 'pending'].includes(`${params[at] ?? 'latest'}`))
      return params
    return params.toSpliced(
      at,
      1,
      ledger.lastBlock === undefined ? 'latest' : quantity(await head()),
    )
  }

  async function request(method: string, params: unknown[] = []): Promise<unknown> {
    if (method === 'eth_blockNumber') return quantity(await head(0))
    const exact = await pinned(method, params)
    if (method !== 'eth_getBlockByNumber' || exact === params) return plain(method, exact)
    return (await awaitValue(() => plain(method, exact), 10_000)) ?? null
  }

  /** A request with the round trip of its last attempt. It is `clean` when there was only one. */
  async function timedRequest<Result>(method: string, params: unknown[] = []) {
    const { result, error, attempts } = await followRequest(pool, method, params)
    if (error) throw error
    return {
      result: result as Result,
      milliseconds: attempts.at(-1)?.duration ?? 0,
      clean: attempts.length === 1,
    }
  }

  const timed: ChainNode['timed'] = async (method, params) => {
    if (performance.now() - lastUsed > IDLE_LIMIT)
      for (let done = 0; done < WARM_UPS; done++) await plain('eth_chainId')
    return withFundedCalls(timedRequest)(method, await pinned(method, params))
  }

  return {
    pool,
    plain,
    request: request as Request,
    timedRequest,
    timed,
    head,
    balanceOf: async (address: string) =>
      BigInt((await request('eth_getBalance', [address, 'latest'])) as Hex),
    lastFeeParameters: (): FeeParameters => priced?.parameters ?? prices,
    async feeParametersAt(block: number): Promise<FeeParameters> {
      if (priced?.block === block) return priced.parameters
      const parameters = await readFeeParameters(plain, quantity(block), upgrade)
      priced = { block, parameters }
      return parameters
    },
  }
}
