import { setMaxListeners } from 'node:events'
import type { Transport } from 'viem'
import { z } from 'zod'
import { ForkbenchError } from '../../errors/error.js'
import { checkOptions } from '../../errors/options.js'
import type { Call, Outcome } from '../call.js'
import { type EndpointOptions, freeId, givenEndpoint } from '../endpoint.js'
import { RpcError } from '../errors.js'
import { hostOf } from '../hosts.js'
import { toFetch, toTransport } from './adapters.js'
import { createBatcher, outcomeOf } from './batch.js'
import { createDispatch, type Send } from './dispatch.js'
import { withEvmRules } from './evm.js'
import { createMember, type Member } from './member.js'
import { type PoolOptions, poolOptions, type RequestOptions } from './options.js'
import type { EndpointStats } from './stats.js'
import { type SubscribeOptions, type Subscription, subscribe } from './subscription.js'

/** Endpoints that answer requests together. A request that fails rejects with an `RpcError`. */
export type Pool = {
  /**
   * Sends one request, with retries and failover, and gives its result.
   *
   * @example
   * const head = await pool.request<Hex>({ method: 'eth_blockNumber' })
   */
  request<Result = unknown>(call: Call, options?: RequestOptions): Promise<Result>
  /**
   * Sends calls as a JSON-RPC batch, split if it is too large, and gives an outcome for each call
   * in order. A call that fails does not fail the others.
   */
  batch(calls: readonly Call[], options?: RequestOptions): Promise<Outcome[]>
  /** Asks every endpoint once. The first good answer wins, and the other requests are aborted. */
  race<Result = unknown>(call: Call, options?: RequestOptions): Promise<Result>
  /** Asks every endpoint once, and gives each one's outcome. */
  fanout(
    call: Call,
    options?: RequestOptions,
  ): Promise<
    (Outcome & {
      /** The id of the endpoint that gave this outcome. */
      endpoint: string
    })[]
  >
  /**
   * Subscribes on a WebSocket endpoint, and subscribes again whenever the connection is lost.
   *
   * @example
   * const { unsubscribe } = await pool.subscribe({ params: ['newHeads'], onData: console.log })
   */
  subscribe<Data = unknown>(options: SubscribeOptions<Data>): Promise<Subscription>
  /**
   * The pool as a viem transport.
   *
   * @example
   * createPublicClient({ transport: pool.transport })
   */
  transport: Transport
  /** The pool as a `fetch`, for any other JSON-RPC client. The URL given to it is never called. */
  fetch(input: string | URL | Request, init?: RequestInit): Promise<Response>
  /** Adds an endpoint while the pool runs, and gives its id. */
  add(endpoint: string | EndpointOptions): string
  /** Removes an endpoint. Requests that were waiting for it go to the others. */
  remove(id: string): void
  /** Changes an endpoint's share of the requests. */
  setWeight(id: string, weight: number): void
  /** Gives each endpoint's counts and health. */
  stats(): EndpointStats[]
  /** Ends every connection, and fails the requests that are still waiting. */
  close(): Promise<void>
}

/**
 * Spreads JSON-RPC requests over endpoints, and gets them answered when some fail.
 *
 * @example
 * const pool = createPool({ endpoints: [primary, { url: spare, rateLimit: 10 }] })
 * await pool.request({ method: 'eth_blockNumber' })
 */
export function createPool(options: PoolOptions): Pool {
  const settings = checkOptions(poolOptions, options, 'createPool()')
  const members = new Map<string, Member>()
  const closing = new AbortController()
  setMaxListeners(0, closing.signal)
  const dispatch = createDispatch(members, settings, closing.signal)
  const send = withEvmRules(dispatch)
  const batch = createBatcher(dispatch, send)

  function add(endpoint: EndpointOptions): string {
    const id = endpoint.id ?? freeId(hostOf(endpoint.url), members)
    if (members.has(id))
      throw new ForkbenchError(
        'CONFIG_INVALID',
        `Two endpoints have the id "${id}".`,
        'Rename one.',
      )
    members.set(id, createMember({ ...endpoint, id }, settings))
    return id
  }

  for (const endpoint of settings.endpoints) add(endpoint)
  return {
    request: (call, given) => send(call, given) as Promise<never>,
    batch: (calls, given) => batch([...calls], given),
    race: (call, given) => race(askEach(members, send, call), given) as Promise<never>,
    fanout: (call, given) =>
      Promise.all(
        askEach(members, send, call).map(async ({ id, ask }) => ({
          endpoint: id,
          ...(await outcomeOf(ask(given))),
        })),
      ),
    subscribe: (given) =>
      subscribe(dispatch, given, { backoff: settings.backoff, closed: closing.signal }),
    transport: toTransport(send),
    fetch: toFetch(batch),
    add: (endpoint) => add(checkOptions(givenEndpoint, endpoint, 'pool.add()')),
    remove(id) {
      const member = memberById(members, id)
      members.delete(id)
      member.close()
    },
    setWeight(id, weight) {
      memberById(members, id).weight = checkOptions(
        z.number().nonnegative(),
        weight,
        'pool.setWeight()',
      )
      for (const member of members.values()) member.score = 0
    },
    stats: () => [...members.values()].map((member) => member.stats()),
    async close() {
      closing.abort(new RpcError('closed'))
      for (const member of members.values()) member.close()
    },
  }
}

function memberById(members: Map<string, Member>, id: string): Member {
  const member = members.get(id)
  if (member) return member
  // The id is left out of the message, because it may be a URL with its key.
  throw new ForkbenchError(
    'CONFIG_INVALID',
    'No endpoint has that id.',
    `Use one of: ${[...members.keys()].join(', ')}.`,
  )
}

function askEach(members: Map<string, Member>, send: Send, call: Call) {
  return [...members.values()]
    .filter((member) => member.serves(call.method))
    .map((member) => ({
      id: member.id,
      ask: (options?: RequestOptions) =>
        send(call, { ...options, onePass: true, among: (other) => other === member }),
    }))
}

async function race(
  runners: ReturnType<typeof askEach>,
  options: RequestOptions = {},
): Promise<unknown> {
  const finish = new AbortController()
  const signal = options.signal ? AbortSignal.any([options.signal, finish.signal]) : finish.signal
  setMaxListeners(0, signal)
  try {
    return await Promise.any(runners.map(({ ask }) => ask({ ...options, signal })))
  } catch (failure) {
    const { errors } = failure as AggregateError
    throw errors.find(({ action }) => action === 'fail') ?? errors[0] ?? new RpcError('no-endpoint')
  } finally {
    finish.abort()
  }
}
