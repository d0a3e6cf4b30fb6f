/** What the pool does next. `failover` fails when no other endpoint is left. */
export type Action = 'retry' | 'failover' | 'split' | 'fail' | 'accepted'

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

export type ErrorKind = keyof typeof KINDS

export type ErrorCode = {
  /** Stable: `RPC_` and the kind in capitals. */
  code: string
  kind: ErrorKind
  action: Action
  /** Whether the same request can still succeed: later, elsewhere or in parts. */
  recoverable: boolean
  /** Completes "The endpoint …". */
  meaning: string
  advice: string
}

export function describeKind(kind: ErrorKind): ErrorCode {
  const [action, meaning, advice] = KINDS[kind]
  const code = `RPC_${kind.toUpperCase().replaceAll('-', '_')}`
  return { code, kind, action, recoverable: action !== 'fail', meaning, advice }
}

/** Every code that the pool and the probes give. */
export function listErrorCodes(): ErrorCode[] {
  return (Object.keys(KINDS) as ErrorKind[]).map(describeKind)
}

/**
 * Finds a code, or a kind.
 *
 * @example
 * lookUpErrorCode('RPC_RATE_LIMIT')?.advice
 */
export function lookUpErrorCode(name: string): ErrorCode | undefined {
  return listErrorCodes().find(({ code, kind }) => code === name || kind === name)
}
