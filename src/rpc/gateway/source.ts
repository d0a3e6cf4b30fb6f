import type { Call } from '../call.js'
import { RpcError } from '../errors.js'
import type { Attempt } from '../pool/options.js'
import type { Pool } from '../pool/pool.js'
import { isWellFormed, keyOf, type Pin } from './keys.js'
import { createMemory, type Upstream } from './memory.js'
import type { ExpectedCall } from './prefetch/access-list.js'
import { createPrefetcher } from './prefetch/prefetcher.js'
import { optionalRequests, type ProviderAtBlock } from './prefetch/provider.js'
import type { Recording } from './recording.js'

/** What `createSource` gives. */
export type Source = ReturnType<typeof createSource>

/** A chain's state at one block: from the recording where it is there, else from the provider. */
export function createSource(pin: Pin, recording: Recording, upstream: Upstream) {
  const block = `0x${pin.block.toString(16)}`
  const { remember, isFetching } = createMemory(recording, upstream)
  /** Requests that are waiting for the prefetcher, which should therefore fetch them too. */
  const held = new Set<string>()
  const prefetcher = createPrefetcher((call) => {
    const key = keyOf(call, pin)
    if (!key || recording.get(key) !== undefined) return undefined
    return held.has(key) || !isFetching(key) ? key : undefined
  })
  let expected: ExpectedCall | undefined
  let rateLimited = false

  function providerOf(pool: Pool): ProviderAtBlock {
    return { pool, rateLimited, request: optionalRequests(pool), block }
  }

  /** The expected call, once it is known that the provider has its contract and can trace it. */
  function takeExpected(): ExpectedCall | undefined {
    const call = expected
    const code = recording.get(`eth_getCode ${call?.to?.toLowerCase()}`)
    if (code === undefined) return undefined
    expected = undefined
    return code === '0x' ? undefined : call
  }

  /**
   * The first slot that a call misses starts the prefetch. Usually that slot is fetched meanwhile.
   * Under a rate limit it waits instead, since each single slot would delay the prefetch by a turn.
   */
  async function prefetch(pool: Pool, key: string): Promise<void> {
    const call = takeExpected()
    if (!call) return
    const started = prefetcher.start(providerOf(pool), call)
    if (!rateLimited) return
    held.add(key)
    await started
    held.delete(key)
  }

  function onAttempt({ queued, kind }: Attempt): void {
    rateLimited ||= queued > 0 || kind === 'rate-limit'
  }

  async function fetch(pool: Pool, call: Call, key: string): Promise<unknown> {
    if (call.method === 'eth_getStorageAt') await prefetch(pool, key)
    const early = await (prefetcher.take(key) ??
      (rateLimited ? prefetcher.takeAccount(providerOf(pool), key) : undefined))
    if (early !== undefined && isWellFormed(call, early)) return early
    const result = await pool.request(call, { onAttempt })
    if (isWellFormed(call, result)) return result
    throw new RpcError('invalid-reply', { endpoint: 'The provider', method: call.method })
  }

  return {
    remember,
    async request(call: Call): Promise<unknown> {
      const key = keyOf(call, pin)
      if (key) return remember(key, (pool) => fetch(pool, call, key))
      return (await upstream(call.method)).request(call)
    },
    /** Says which call is about to run, so that what it reads can be fetched ahead. */
    expect(call: ExpectedCall): void {
      expected = call
    },
  }
}
