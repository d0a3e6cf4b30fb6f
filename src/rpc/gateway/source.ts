import type { Call } from '../call.js'
import { RpcError } from '../errors.js'
import type { Pool } from '../pool/pool.js'
import { isWellFormed, keyOf, type Pin } from './keys.js'
import { createPrefetcher, type ExpectedCall } from './prefetch.js'
import type { Recording } from './recording.js'

/** Opens the provider, or throws why it cannot be asked for `missing`. */
export type Upstream = (missing: string) => Promise<Pool>

export type Source = ReturnType<typeof createSource>

/** A chain's state at one block: from the recording where it is there, else from the provider. */
export function createSource(pin: Pin, recording: Recording, upstream: Upstream) {
  const fetching = new Map<string, Promise<unknown>>()
  const prefetcher = createPrefetcher(`0x${pin.block.toString(16)}`, (call) => {
    const key = keyOf(call, pin)
    return key && recording.get(key) === undefined && !fetching.has(key) ? key : undefined
  })
  let expected: ExpectedCall | undefined

  /** Keeps what `find` gives under `key`. Neither an error nor `null` is kept. */
  function remember<Result>(key: string, find: (pool: Pool) => Promise<Result>): Promise<Result> {
    const known = recording.get(key) ?? fetching.get(key)
    if (known !== undefined) return Promise.resolve(known as Result)
    const found = upstream(key)
      .then(find)
      .then((result) => {
        if (result !== null) recording.set(key, result)
        return result
      })
      .finally(() => fetching.delete(key))
    fetching.set(key, found)
    return found
  }

  /** The provider can trace only a call to a contract that it has too. */
  function lookAhead(pool: Pool): void {
    const code = recording.get(`eth_getCode ${expected?.to?.toLowerCase()}`)
    if (!expected || code === undefined) return
    if (code !== '0x') prefetcher.fetchFor(pool, expected)
    expected = undefined
  }

  async function fetch(pool: Pool, call: Call, key: string): Promise<unknown> {
    if (call.method === 'eth_getStorageAt') lookAhead(pool)
    const early = await prefetcher.take(key)
    const result =
      early !== undefined && isWellFormed(call, early) ? early : await pool.request(call)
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
    expect(call: ExpectedCall): void {
      expected = call
    },
  }
}
