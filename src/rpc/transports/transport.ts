import type { IncomingHttpHeaders } from 'node:http'
import type { EndpointOptions } from '../endpoint.js'

/** A request or a batch as it is sent, with the ids in it. */
type Outgoing = { text: string; ids: number[] }

/** A raw reply, before it is classified. `body` is parsed where it was JSON, and text otherwise. */
export type Received = {
  body: unknown
  status?: number
  headers?: IncomingHttpHeaders
  /** `performance.now()` at the first byte. */
  firstByteAt: number
}

/** Receives a subscription's notifications until `signal` aborts or the connection drops. */
export type Listener = { onData(result: unknown): void; onDrop(): void; signal: AbortSignal }

/** How to send one request. */
export type SendOptions = {
  signal?: AbortSignal | undefined
  /** Keep integers over 2^53 as they were written. */
  exact?: boolean | undefined
  /** The request opens a subscription. WebSocket only. */
  listener?: Listener | undefined
}

/** One connection, or one set of them, to one endpoint. It never retries. */
export type RpcTransport = {
  send(outgoing: Outgoing, options: SendOptions): Promise<Received>
  close(): void
  /** How often an open WebSocket was lost. */
  drops(): number
}

/** An endpoint's timeout and size limit, with their defaults. */
export function limitsOf({ timeout = 10_000, maxReplyBytes = 128 * 2 ** 20 }: EndpointOptions) {
  return { timeout, maxReplyBytes }
}

/** Makes an error in the shape of Node's own network errors, which is what `classify` reads. */
export function networkError(code: string, message: string): Error {
  return Object.assign(new Error(message), { code })
}

/** The error for a request that got no reply within `timeout` milliseconds. */
export function timedOut(timeout: number): Error {
  return networkError('ETIMEDOUT', `nothing within ${timeout} ms`)
}

const { rawJSON } = JSON as unknown as { rawJSON(text: string): unknown }

/**
 * Parses JSON, and gives other text back as it is. With `exact`, large integers keep their digits:
 * Solana's replies hold 64-bit numbers, which `JSON.parse` would round.
 */
export function parseBody(text: string, exact = false): unknown {
  const keepDigits = (_: string, value: unknown, context?: { source: string }) =>
    typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER && context
      ? rawJSON(context.source)
      : value
  try {
    return JSON.parse(text, exact && /[:,[]\s*-?\d{16}/.test(text) ? keepDigits : undefined)
  } catch {
    return text
  }
}
