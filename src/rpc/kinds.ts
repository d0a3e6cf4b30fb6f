/**
 * What the pool does after a failure.
 * - `retry`: tries again, on another endpoint first if there is one.
 * - `failover`: tries only other endpoints, and fails when none is left.
 * - `split`: asks for the same in smaller parts.
 * - `fail`: gives up, because every endpoint would answer the same.
 * - `accepted`: treats it as a success, because the node has the transaction already.
 */
export type Action = 'retry' | 'failover' | 'split' | 'fail' | 'accepted'

/** Why a request failed. `lookUpErrorCode(kind)` gives each kind's meaning and advice. */
export type ErrorKind = keyof typeof KINDS

type Facts = [action: Action, meaning: string, advice: string]

const OTHER_ENDPOINT = 'Try again, or add another endpoint.'

const KINDS = {
  'rate-limit': [
    'retry',
    'is limiting the rate of requests',
    'Set a `rateLimit` for it, or add another endpoint.',
  ],
  'quota-exhausted': [
    'failover',
    'says that the quota is spent',
    'Raise the plan, wait for it to renew, or use another endpoint.',
  ],
  'log-range': ['split', 'refuses this many blocks in one log query', 'Ask for fewer blocks.'],
  'log-size': [
    'split',
    'refuses a reply of this size',
    'Ask for fewer blocks, or filter by address and topic.',
  ],
  'batch-limit': ['split', 'refuses a batch of this size', 'Send smaller batches.'],
  'not-archive': [
    'failover',
    'has no history for this block',
    'Use an archive endpoint or a more recent block.',
  ],
  'block-not-found': [
    'retry',
    'does not have this block yet',
    'Check the block number, or wait for the node to catch up.',
  ],
  'method-unsupported': ['failover', 'does not serve this method', 'Use an endpoint that does.'],
  auth: [
    'failover',
    'refuses access',
    'Check the key in the URL or the headers, and what it may reach.',
  ],
  'server-error': ['retry', 'failed on its side', OTHER_ENDPOINT],
  'invalid-reply': [
    'retry',
    'did not answer in JSON-RPC',
    'Check that the URL is that of an RPC endpoint.',
  ],
  'reply-too-large': [
    'failover',
    'sent a reply over the size limit',
    'Ask for less, or raise `maxReplyBytes`.',
  ],
  dns: ['failover', 'could not be resolved', 'Check the host name and the network.'],
  tls: [
    'failover',
    'failed the TLS handshake',
    'Check the scheme, the certificate and any proxy in between.',
  ],
  refused: ['retry', 'could not be reached', 'Check the URL, and that the node is running.'],
  reset: ['retry', 'closed the connection', OTHER_ENDPOINT],
  timeout: [
    'retry',
    'did not answer in time',
    'Check the URL, raise `timeout`, or add another endpoint.',
  ],
  revert: ['fail', 'says that the call reverted', 'Check the call and the state that it runs on.'],
  'nonce-too-low': ['fail', 'says that the nonce is used', 'Sign again with the next nonce.'],
  'nonce-too-high': [
    'fail',
    'says that the nonce leaves a gap',
    'Send the earlier transactions first.',
  ],
  'already-known': ['accepted', 'has this transaction already', 'Wait for its receipt.'],
  underpriced: [
    'fail',
    'says that the fee is too low',
    'Raise the fee, or wait for the transaction that holds this nonce.',
  ],
  'insufficient-funds': [
    'fail',
    'says that the sender cannot pay',
    'Fund the sender: it pays value, L2 gas and the L1 fee.',
  ],
  'invalid-request': ['fail', 'turned the request down', 'Check the method and its parameters.'],
  'queue-full': [
    'failover',
    'has too many requests waiting',
    'Send fewer at once, or raise `maxQueue` or `rateLimit`.',
  ],
  'no-endpoint': [
    'fail',
    'has no endpoint for this request',
    'Check `excludeMethods`, or add an endpoint; subscriptions need ws(s).',
  ],
  closed: ['fail', 'is closed', 'Make a new one.'],
} satisfies Record<string, Facts>

/** The facts about one kind of failure. */
export type ErrorCode = {
  /** The stable code: `RPC_` and the kind in capitals, such as `RPC_RATE_LIMIT`. */
  code: string
  /** The kind that the code stands for. */
  kind: ErrorKind
  /** What the pool usually does about it. */
  action: Action
  /** Whether the same request could still succeed: later, elsewhere or in parts. */
  recoverable: boolean
  /** What it means, as the end of a sentence that begins "The endpoint". */
  meaning: string
  /** What a user can do about it. */
  advice: string
}

/** The facts about a kind. */
export function describeKind(kind: ErrorKind): ErrorCode {
  const [action, meaning, advice] = KINDS[kind]
  const code = `RPC_${kind.toUpperCase().replaceAll('-', '_')}`
  return { code, kind, action, recoverable: action !== 'fail', meaning, advice }
}

/** Lists every `RPC_` code that the pool and the probes can give. */
export function listErrorCodes(): ErrorCode[] {
  return (Object.keys(KINDS) as ErrorKind[]).map(describeKind)
}

/**
 * Finds the facts about a failure by its code or its kind, or gives `undefined`.
 *
 * @example
 * lookUpErrorCode('RPC_RATE_LIMIT')?.advice
 */
export function lookUpErrorCode(name: string): ErrorCode | undefined {
  return listErrorCodes().find(({ code, kind }) => code === name || kind === name)
}
