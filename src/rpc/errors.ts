import { ForkbenchError } from '../errors/error.js'
import type { Classification, Reply } from './classify.js'
import { type Action, describeKind, type ErrorKind } from './kinds.js'

type Details = Partial<Classification> & {
  /** The endpoint's id; absent when the pool itself is the cause. */
  endpoint?: string
  method?: string
  status?: number
  /** What the endpoint or the network said, with no secret left in it. */
  said?: string
}

/** A request that failed. Nothing in it holds a secret, so it has no `cause`. */
export class RpcError extends ForkbenchError {
  override name = 'RpcError'
  readonly kind: ErrorKind
  readonly action: Action
  readonly recoverable: boolean
  readonly endpoint: string | undefined
  readonly status: number | undefined
  readonly retryAfter: number | undefined
  readonly reply: Reply | undefined

  constructor(kind: ErrorKind, details: Details = {}) {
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
