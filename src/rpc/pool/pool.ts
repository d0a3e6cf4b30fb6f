import { setMaxListeners } from 'node:events'
import type { Transport } from 'viem'
import { z } from 'zod'
import { ForkbenchError } from '../../errors/error.js'
import { checkOptions } from '../../errors/options.js'
import { type EndpointOptions, freeId, givenEndpoint } from '../endpoint.js'
import { RpcError } from '../errors.js'
import { hostOf } from '../hosts.js'
import type { Outcome } from '../link.js'
import type { Call } from '../wires/wire.js'
import { toFetch, toTransport } from './adapters.js'
import { createBatcher, outcomeOf, type Send } from './batch.js'
import { createDispatch } from './dispatch.js'
import { isRepeatable, withEvmRules } from './evm.js'
import { createMember, type EndpointStats, type Member } from './member.js'
import { type PoolOptions, poolOptions, type RequestOptions } from './options.js'
import { type SubscribeOptions, type Subscription, subscribe } from './subscription.js'

export type Pool = {
  request<Result = unknown>(call: Call, options?: RequestOptions): Promise<Result>
  /** One outcome for each call, in order. */
  batch(calls: readonly Call[], options?: RequestOptions): Promise<Outcome[]>
  /** Asks every endpoint once; the first good answer wins, and the rest are aborted. */
  race<Result = unknown>(call: Call, options?: RequestOptions): Promise<Result>
  /** Asks every endpoint once, and gives every outcome. */
  fanout(call: Call, options?: RequestOptions): Promise<(Outcome & { endpoint: string })[]>
  subscribe<Data = unknown>(options: SubscribeOptions<Data>): Promise<Subscription>
  /** For viem: `createPublicClient({ transport: pool.transport })`. */
  transport: Transport
  /** For any other JSON-RPC client that takes a `fetch`. */
  fetch(input: string | URL | Request, init?: RequestInit): Promise<Response>
  /** Gives the endpoint's id. */
  add(endpoint: string | EndpointOptions): string
  /** Requests on their way to it go elsewhere. */
  remove(id: string): void
  setWeight(id: string, weight: number): void
  stats(): EndpointStats[]
  /** Ends every connection, and fails what is still waiting. */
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
  const batch = createBatcher(dispatch, send, isRepeatable)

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

  function remove(member: Member): void {
    members.delete(member.id)
    member.lane.evictAll()
    member.link.close()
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
    remove: (id) => remove(memberById(members, id)),
    setWeight(id, weight) {
      memberById(members, id).weight = checkOptions(
        z.number().nonnegative(),
        weight,
        'pool.setWeight()',
      )
      for (const member of members.values()) member.credit = 0
    },
    stats: () => [...members.values()].map((member) => member.stats()),
    async close() {
      closing.abort(new RpcError('closed'))
      for (const { lane, link } of members.values()) {
        lane.evictAll()
        link.close()
      }
    },
  }
}

function memberById(members: Map<string, Member>, id: string): Member {
  const member = members.get(id)
  if (member) return member
  // The text is not quoted back: it may be a URL with its key.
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
