import { ForkbenchError } from '../errors/error.js'
import type { Classification, Reply } from './classify.js'
import { type Action, describeKind, type ErrorKind } from './kinds.js'

/** What is known about a failed request, for the message and fields of an `RpcError`. */
export type RpcErrorDetails = Partial<Classification> & {
  /** The endpoint's id. It is absent when the pool itself is the cause. */
  endpoint?: string
  /** The request's method. */
  method?: string
  /** The HTTP status of the reply. */
  status?: number
  /** The message of the endpoint or the network, with its secrets already removed. */
  said?: string
}

/**
 * A request that failed. It has no `cause`, because the underlying error may quote the URL's key.
 *
 * @example
 * await pool.request(call).catch((error) => {
 *   if (error instanceof RpcError && error.kind === 'not-archive') console.log(error.advice)
 * })
 */
export class RpcError extends ForkbenchError {
  /** Always `RpcError`. */
  override name = 'RpcError'
  /** What went wrong. */
  readonly kind: ErrorKind
  /** What the pool does about this failure. */
  readonly action: Action
  /** Whether the same request could still succeed: later, elsewhere or in parts. */
  readonly recoverable: boolean
  /** The id of the endpoint that failed. It is absent when the pool itself is the cause. */
  readonly endpoint: string | undefined
  /** The HTTP status, if an HTTP reply came. */
  readonly status: number | undefined
  /** How long the endpoint asked clients to wait, in milliseconds. */
  readonly retryAfter: number | undefined
  /** The endpoint's own JSON-RPC error, if it sent one. A revert's data is in here. */
  readonly reply: Reply | undefined

  /** Builds the message from the kind's meaning and advice, and the details. */
  constructor(kind: ErrorKind, details: RpcErrorDetails = {}) {
    const { code, action, recoverable, meaning, advice } = describeKind(kind)
    const { endpoint, method, status, said } = details
    const context = [method, status && status !== 200 && `HTTP ${status}`]
      .filter(Boolean)
      .join(', ')
    const problem = `${endpoint ?? 'The pool'} ${meaning}${context && ` (${context})`}`
    super(code, `${problem}${said ? `: ${said.replace(/\.$/, '')}` : ''}.`, advice)
    this.kind = kind
    this.action = details.action ?? action
    this.recoverable = recoverable
    this.endpoint = endpoint
    this.status = status
    this.retryAfter = details.retryAfter
    this.reply = details.reply
  }
}

/** Whether `error` is an `RpcError` of one of these kinds. */
export function isKind(error: unknown, ...kinds: ErrorKind[]): error is RpcError {
  return error instanceof RpcError && kinds.includes(error.kind)
}

const AMBIGUOUS: unknown[] = [
  'timeout',
  'reset',
  'server-error',
  'invalid-reply',
  'reply-too-large',
] satisfies ErrorKind[]

/** Whether the endpoint may have acted on a request, or an attempt, although it failed. */
export function mayHaveActed({ kind }: { kind?: ErrorKind }): boolean {
  return AMBIGUOUS.includes(kind)
}
