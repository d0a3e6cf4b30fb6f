import { setTimeout as sleep } from 'node:timers/promises'
import type { Request } from '../environments/request.js'
import type { Call } from '../rpc/call.js'
import { type EndpointClient, type Exchange, openClient } from '../rpc/client.js'
import type { EndpointOptions } from '../rpc/endpoint.js'
import { isKind, RpcError } from '../rpc/errors.js'
import { isKnownPublic } from '../rpc/hosts.js'
import { createRedactor } from '../rpc/redact.js'
import type { ProbeSettings } from './options.js'

/** What `createTarget` gives. */
export type Target = ReturnType<typeof createTarget>

const PUBLIC_PACE = 100
const LARGEST_REPLY = 32 * 2 ** 20

/** One endpoint as probes see it: each request is sent once, and to it alone. */
export function createTarget(
  given: EndpointOptions & { id: string },
  settings: ProbeSettings,
  signal: AbortSignal,
) {
  const endpoint = { timeout: settings.timeout, maxReplyBytes: LARGEST_REPLY, ...given }
  const isPublic = isKnownPublic(endpoint.url)
  const clients = new Set<EndpointClient>()
  const unanswered = new Map<string, Exchange>()
  const seen = { answers: 0, throttled: 0, lastAt: Number.NEGATIVE_INFINITY }
  let main: EndpointClient | undefined

  /** A new connection, which lasts until `disconnect`. */
  function connect(socket = false): EndpointClient {
    const client = openClient({
      ...endpoint,
      url: socket ? endpoint.url.replace(/^http/i, 'ws') : endpoint.url,
    })
    clients.add(client)
    return client
  }

  /** Sends at once, even to a public endpoint. It is for probes that set their own pace. */
  async function send(calls: Call | Call[], client?: EndpointClient): Promise<Exchange> {
    // An endpoint that has timed out on two methods and answered nothing is not waited for again.
    if (seen.answers === 0 && unanswered.size >= 2)
      return unanswered.values().next().value as Exchange
    main ??= connect()
    const exchange = await (client ?? main).exchange(calls, { signal })
    if (exchange.error?.kind === 'timeout')
      unanswered.set([calls].flat()[0]?.method ?? '', exchange)
    else seen.answers++
    if (exchange.error?.kind === 'rate-limit') seen.throttled++
    return exchange
  }

  async function exchange(calls: Call | Call[], client?: EndpointClient): Promise<Exchange> {
    if (isPublic) {
      const wait = Math.max(0, seen.lastAt + PUBLIC_PACE - performance.now())
      seen.lastAt = performance.now() + wait
      await sleep(wait, undefined, { signal })
    }
    return send(calls, client)
  }

  async function request(method: string, params: unknown[] = []): Promise<unknown> {
    const { result, error } = await exchange({ method, params })
    if (error) throw error
    return result
  }

  /** The result of a method that gives a hex quantity. */
  async function number(method: string, params?: unknown[]): Promise<number> {
    return asNumber(await request(method, params), endpoint.id, method)
  }

  return {
    id: endpoint.id,
    url: endpoint.url,
    isPublic,
    settings,
    signal,
    redact: createRedactor(endpoint),
    connect,
    send,
    exchange,
    request: request as Request,
    number,
    sleep: (milliseconds: number) => sleep(milliseconds, undefined, { signal }),
    throttled: () => seen.throttled,
    disconnect(): void {
      for (const client of clients) client.close()
      clients.clear()
      main = undefined
    },
  }
}

/** A hex or decimal quantity as a number. Anything else is an invalid reply. */
export function asNumber(value: unknown, endpoint: string, method: string): number {
  if (/^(0x[0-9a-f]{1,40}|\d{1,40})$/i.test(`${value}`)) return Number(value)
  throw new RpcError('invalid-reply', { endpoint, method, said: 'its result is not a number' })
}

/** Whether the endpoint itself turned the request down, as opposed to failing to deal with it. */
export function isRefusal(error: unknown): error is RpcError {
  const failures = [
    'rate-limit',
    'timeout',
    'reset',
    'refused',
    'dns',
    'tls',
    'invalid-reply',
    'reply-too-large',
    'quota-exhausted',
  ] as const
  return error instanceof RpcError && !isKind(error, ...failures)
}

/** For `.catch`: turns a refusal into `undefined`, and throws any other error again. */
export function ifRefused(error: unknown): undefined {
  if (isRefusal(error)) return undefined
  throw error
}
