import { kindFromMessage, LASTING_OUTAGE, waitFromMessage } from './error-messages.js'
import { type Action, describeKind, type ErrorKind } from './kinds.js'
import { parseBody } from './transports/transport.js'

/** A node's own JSON-RPC error. */
export type Reply = {
  /** The JSON-RPC error code, such as -32601. Some providers send none. */
  code?: number
  /** The node's message. */
  message: string
  /** What else the node sent, such as a revert's data. */
  data?: unknown
}

/** What `classify` looks at: a reply, or the network error that came instead of one. */
export type Failure = {
  /** The error that was thrown when no reply came. With it, the reply's fields are ignored. */
  error?: unknown
  /**
   * The HTTP status.
   * @defaultValue 200
   */
  status?: number | null
  /** The reply's HTTP headers, which may hold `Retry-After`. */
  headers?: Record<string, string | string[] | undefined>
  /** The reply's body, as text or already parsed. */
  body?: unknown
  /** The request's method. Some replies mean one thing for a log query and another otherwise. */
  method?: string
  /** Whether the request was a batch. */
  batch?: boolean
}

/** What a failure means, and what to do about it. */
export type Classification = {
  /** What went wrong. */
  kind: ErrorKind
  /** What to do next. */
  action: Action
  /** How long the endpoint asked clients to wait, in milliseconds. */
  retryAfter?: number
  /** The JSON-RPC error, when the body held one in any shape. */
  reply?: Reply
}

const NETWORK: [RegExp, ErrorKind][] = [
  [/^PROXY_DENIED/, 'auth'],
  [/^(ENOTFOUND|EAI_|ENODATA)/, 'dns'],
  [/CERT|SSL|TLS|EPROTO|SELF_SIGNED|UNABLE_TO_VERIFY/, 'tls'],
  [/^(ECONNREFUSED|EHOSTUNREACH|ENETUNREACH|EADDRNOTAVAIL|PROXY_UNREACHED)/, 'refused'],
  [/TIMEDOUT|TIMEOUT/i, 'timeout'],
  [/^(HPE_|Z_)/, 'invalid-reply'],
]

const BY_CODE: Record<number, ErrorKind> = {
  429: 'rate-limit',
  [-32005]: 'rate-limit',
  [-32016]: 'rate-limit',
  [-32004]: 'method-unsupported',
  [-32601]: 'method-unsupported',
  [-32602]: 'invalid-request',
}

const BY_STATUS: Record<number, ErrorKind> = {
  401: 'auth',
  402: 'quota-exhausted',
  403: 'auth',
  408: 'server-error',
  429: 'rate-limit',
}

/**
 * Says what a reply or a network failure means, and what to do about it.
 *
 * @example
 * classify({ status: 429, body: 'error code: 1015' }) // { kind: 'rate-limit', action: 'retry' }
 */
export function classify(failure: Failure): Classification {
  if (failure.error !== undefined) {
    const { kind, action } = describeKind(networkKind(failure))
    return { kind, action }
  }
  const body = typeof failure.body === 'string' ? parseBody(failure.body) : failure.body
  const reply = replyIn(Array.isArray(body) ? body.find((item) => item?.error) : body)
  const text = reply ? textOf(reply) : pageText(body)
  const kind = kindOf(failure, reply, text)
  const { action } = describeKind(kind)
  const hopeless = action === 'retry' && waitingIsUseless(failure, kind, text)
  const retryAfter = action === 'retry' ? statedWait(failure, reply, text) : undefined
  return { kind, action: hopeless ? 'failover' : action, retryAfter, reply }
}

function networkKind(failure: Failure): ErrorKind {
  const { code, name, cause } = (failure.error ?? {}) as {
    code?: unknown
    name?: string
    cause?: unknown
  }
  if (typeof code !== 'string' && cause) return networkKind({ ...failure, error: cause })
  if (/TOO_LARGE|MESSAGE_LENGTH/.test(`${code}`)) return tooLarge(failure) ?? 'reply-too-large'
  return NETWORK.find(([pattern]) => pattern.test(`${code} ${name}`))?.[1] ?? 'reset'
}

function tooLarge({ batch, method }: Failure): ErrorKind | undefined {
  if (batch) return 'batch-limit'
  return method === 'eth_getLogs' ? 'log-size' : undefined
}

function kindOf(failure: Failure, reply: Reply | undefined, text: string): ErrorKind {
  const status = failure.status ?? 200
  if (reply?.code === 3 && /^0x/.test(`${reply.data}`)) return 'revert'
  if (reply?.code === -32601 && !/archiv/i.test(text)) return 'method-unsupported'
  // Bare "limit exceeded" is about the query when that is a log query.
  if (failure.method === 'eth_getLogs' && status !== 429 && /^limit exceeded/i.test(text))
    return 'log-range'
  const known = kindFromMessage(text) ?? BY_STATUS[status] ?? BY_CODE[reply?.code ?? 0]
  if (known) return known
  if (status === 413) return tooLarge(failure) ?? 'invalid-request'
  if (status >= 500 || reply?.code === -32603) return 'server-error'
  return reply?.code === undefined && (!reply || status >= 300)
    ? 'invalid-reply'
    : 'invalid-request'
}

function waitingIsUseless({ status, headers }: Failure, kind: ErrorKind, text: string): boolean {
  if (kind === 'invalid-reply') return (status ?? 200) >= 300
  if (kind === 'server-error') return LASTING_OUTAGE.test(text) || status === 521 || status === 523
  return Object.entries(headers ?? {}).some(
    ([name, value]) => /^x-ratelimit.*-limit$/i.test(name) && value === '0',
  )
}

function statedWait(
  { headers }: Failure,
  reply: Reply | undefined,
  text: string,
): number | undefined {
  const header = Object.entries(headers ?? {}).find(
    ([name]) => name.toLowerCase() === 'retry-after',
  )?.[1]
  const stated = /^[\d.]+$/.test(`${header}`)
    ? Number(header) * 1000
    : Date.parse(`${header}`) - Date.now()
  if (stated >= 0) return stated
  const seconds = (reply?.data as { rate?: { backoff_seconds?: number } } | null)?.rate
    ?.backoff_seconds
  return typeof seconds === 'number' ? seconds * 1000 : waitFromMessage(text)
}

/** Providers also send an error as a string, or with no envelope. */
function replyIn(body: unknown): Reply | undefined {
  if (typeof body !== 'object' || body === null) return undefined
  const { error, code, message, data } = body as Record<string, unknown>
  if (typeof error === 'object' && error !== null)
    return replyIn(error) ?? { message: JSON.stringify(error) }
  const text = [error, message].filter((part) => typeof part === 'string').join(': ')
  if (!text && typeof code !== 'number') return undefined
  return {
    ...(typeof code === 'number' && { code }),
    message: text,
    ...(data !== undefined && { data }),
  }
}

/** Nethermind and Besu put the real reason in `data`. */
function textOf({ message, data }: Reply): string {
  return typeof data === 'string' && !data.startsWith('0x') ? `${message} ${data}` : message
}

/** The text of a body that is not JSON. Of a web page it is the title: the rest could match by chance. */
export function pageText(body: unknown): string {
  if (typeof body !== 'string') return ''
  if (!/^\s*</.test(body)) return body
  return (
    /<(?:title|h1)[^>]{0,200}>([^<]{0,200})/i.exec(body.slice(0, 10_000))?.[1] ?? 'an HTML page'
  )
}
