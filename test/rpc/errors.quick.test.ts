import { keccak256 } from 'viem'
import { describe, expect, onTestFinished, test } from 'vitest'
import { classify, createPool, listErrorCodes, lookUpErrorCode } from '../../src/rpc.js'
import { deadUrl, reply, startServer } from '../support/server.js'
import { sharedData } from '../support/shared-data.js'

const RAW = '0x02f8b1'
const LOGS = { method: 'eth_getLogs', params: [{ fromBlock: '0x0', toBlock: '0x1' }] }

const served = sharedData('provider-errors.json').flatMap((entry) =>
  (entry.httpStatus ? [entry.httpStatus] : [200, 400]).map((status) => ({ ...entry, status })),
)

/** The first endpoint gives the reply once; the second is healthy. */
async function serve({ kind, status, body, headers }, endpoints) {
  const answer = ({ method, params }) => (method === 'eth_getLogs' ? [params[0].fromBlock] : 'good')
  let hits = 0
  const first = await startServer(answer, {
    intercept: (_, context) => hits++ === 0 && reply(context, status, body, headers),
  })
  const second = await startServer(answer)
  const pool = createPool({
    endpoints: [first.url, second.url].slice(0, endpoints),
    strategy: 'priority',
  })
  onTestFinished(pool.close)
  const call = kind.startsWith('log')
    ? LOGS
    : { method: kind === 'already-known' ? 'eth_sendRawTransaction' : 'eth_call', params: [RAW] }
  const asking =
    kind === 'batch-limit'
      ? pool.batch([call, call]).then((all) => all.map(({ result }) => result))
      : pool.request(call)
  return { outcome: await asking.catch((error) => error), hits, elsewhere: second.calls.length }
}

/** The reply has its kind, and the pool does with it what `entry.expect` says. */
async function check(entry) {
  const { kind, body, status, headers } = entry
  const verdict = classify({
    status,
    body,
    headers,
    method: kind.startsWith('log') ? 'eth_getLogs' : 'eth_call',
  })
  expect(verdict).toMatchObject({ kind, action: entry.expect })
  // A wait of ten seconds is honoured elsewhere; here another endpoint stands in for it.
  const alone = !verdict.retryAfter
  const expected = {
    retry: [alone ? 1 : 2, { outcome: 'good', hits: alone ? 2 : 1 }],
    failover: [1, { outcome: { kind }, hits: 1 }],
    fail: [2, { outcome: { kind, recoverable: false }, hits: 1, elsewhere: 0 }],
    accepted: [2, { outcome: keccak256(RAW), hits: 1, elsewhere: 0 }],
    split: [1, { outcome: kind === 'batch-limit' ? ['good', 'good'] : ['0x0', '0x1'], hits: 3 }],
  }[entry.expect]
  expect(await serve(entry, expected[0])).toMatchObject(expected[1])
  if (entry.expect === 'failover')
    expect(await serve(entry, 2)).toEqual({ outcome: 'good', hits: 1, elsewhere: 1 })
}

describe.skipIf(served.length === 0)('real replies', () => {
  test.for(served)('$provider, $kind, HTTP $status: $expect', check)
})

// Model-labelled, and worded unlike the reference data.
const WORDINGS = {
  'rate-limit': [
    'Too Many Requests',
    'You have exceeded 25 requests per second',
    'Request throttled, slow down',
    'credits limited to 6000/sec',
    "Quota exceeded for limit 'Requests per minute'",
    'batch rate limit reached',
  ],
  'quota-exhausted': [
    "You've reached your monthly quota of Request Units",
    'Out of credits, top up your account',
    'daily request limit reached - upgrade your account',
    'You have hit the usage limit of your plan',
  ],
  'log-range': [
    'exceed maximum block range: 5000',
    'block range is too wide',
    'query exceeds max block range 100000',
    'ranges over 10000 blocks are not supported on the free tier',
    'requested too many blocks from 0 to 16777216, maximum is set to 2048',
    'eth_getLogs and eth_newFilter are limited to a 10,000 blocks range',
  ],
  'log-size': [
    'query exceeds max results 20000, retry with the range 1-5',
    'Response is too big',
    'logs matched by query exceeds limit of 10000',
    'too many logs',
    'Query timeout exceeded. Consider reducing your block range',
  ],
  'batch-limit': [
    'batch too large',
    'Batch size limit exceeded (max 50)',
    'too many RPC calls in batch request',
    'Batch requests are not supported',
  ],
  'not-archive': [
    'historical state 0xab is not available',
    'required historical state unavailable (reexec=128)',
    'pruned history unavailable',
    'No state available for block 0x12',
    'only the latest 128 blocks are kept',
    'distance to target block exceeds maximum proof window',
  ],
  'block-not-found': [
    'block not found: 0x12',
    'block range extends beyond current head block',
    'cannot query unfinalized data',
    'transaction indexing is in progress',
    'Received invalid block tag 99. Latest block number is 12',
  ],
  'method-unsupported': [
    'the method debug_traceCall does not exist/is not available',
    'Unsupported method: trace_block',
    'rpc method is not whitelisted',
    'trace_filter is not available on the Free tier',
  ],
  auth: [
    'Must be authenticated!',
    'invalid project id',
    'API key disabled',
    'Unspecified origin not on whitelist.',
  ],
  'server-error': [
    'Internal error',
    'upstream connect error or disconnect',
    'execution aborted (timeout = 5s)',
    'Service temporarily unavailable',
  ],
  revert: [
    'execution reverted: already known',
    'Error: VM Exception while processing transaction: reverted with reason string "quota"',
  ],
  'already-known': [
    'Known transaction: 0x12',
    'transaction already imported',
    'AlreadyKnown',
    'tx already exists in cache',
  ],
  'nonce-too-low': ['Nonce too low. Expected nonce to be 3 but got 1.', 'OldNonce'],
  'nonce-too-high': ['nonce too high'],
  underpriced: ['max fee per gas less than block base fee', 'FeeTooLow', 'gas price too low'],
  'insufficient-funds': [
    "Sender doesn't have enough funds to send tx.",
    'insufficient balance for transfer',
  ],
  'invalid-request': [
    'invalid argument 0: hex string without 0x prefix',
    'intrinsic gas too low',
    'invalid block range params',
    'filter not found',
  ],
}

test.for(Object.entries(WORDINGS))('other wordings of %s', ([kind, messages]) => {
  const kinds = messages.map((message) => [
    message,
    classify({ body: { error: { code: -32000, message } } }).kind,
  ])
  expect(kinds).toEqual(messages.map((message) => [message, kind]))
})

const ACTIONS = {
  retry: ['rate-limit', 'block-not-found', 'server-error'],
  failover: ['quota-exhausted', 'not-archive', 'method-unsupported', 'auth'],
  split: ['log-range', 'log-size', 'batch-limit'],
  accepted: ['already-known'],
  fail: [
    'revert',
    'nonce-too-low',
    'nonce-too-high',
    'underpriced',
    'insufficient-funds',
    'invalid-request',
  ],
}

test.for(Object.entries(ACTIONS))(
  'the kinds after which the pool must %s',
  async ([action, kinds]) => {
    for (const kind of kinds) {
      const body = { jsonrpc: '2.0', id: 1, error: { code: -32000, message: WORDINGS[kind][0] } }
      await check({ kind, body, status: 200, expect: action })
    }
  },
)

test('a wait is read from the header, as seconds or a date, or from the text', () => {
  const wait = (headers, body = '') => classify({ status: 429, headers, body }).retryAfter
  expect([wait({ 'Retry-After': '3' }), wait({}, 'try again in 250ms'), wait({})]).toEqual([
    3000,
    250,
    undefined,
  ])
  expect(wait({ 'retry-after': new Date(Date.now() + 60_000).toUTCString() })).toBeGreaterThan(
    50_000,
  )
})

test('network failures have their kinds', async () => {
  const hanging = await startServer(() => new Promise(() => {}))
  const resetting = await startServer(() => null, {
    intercept: (_, { response }) => response.destroy(),
  })
  const urls = {
    refused: await deadUrl(),
    timeout: hanging.url,
    reset: resetting.url,
    tls: `https://${hanging.host}`,
  }
  for (const [kind, url] of Object.entries(urls)) {
    const pool = createPool({
      endpoints: [{ url, timeout: kind === 'timeout' ? 50 : 10_000, retries: 0 }],
    })
    await expect(pool.request({ method: 'any' })).rejects.toMatchObject({ kind, recoverable: true })
  }
  expect(
    classify({ error: new TypeError('fetch failed', { cause: { code: 'ENOTFOUND' } }) }),
  ).toMatchObject({ kind: 'dns', action: 'failover' })
})

test('codes can be listed and looked up', () => {
  expect(lookUpErrorCode('RPC_QUOTA_EXHAUSTED')).toMatchObject({
    kind: 'quota-exhausted',
    action: 'failover',
    recoverable: true,
  })
  expect(lookUpErrorCode('RPC_NOTHING')).toBeUndefined()
  expect(new Set(listErrorCodes().map(({ code }) => code)).size).toBe(listErrorCodes().length)
})

test('a request that lacks a field is not taken for a missing API key', () => {
  const kindOf = (message) => classify({ body: { error: { code: -32602, message } } }).kind
  expect(kindOf('invalid call: missing keys: ["to"]')).toBe('invalid-request')
  expect(kindOf('missing key')).toBe('auth')
})
