import type { Pool } from '../pool/pool.js'
import type { Recording } from './recording.js'

/** Opens the provider, or throws why it cannot be asked for `missing`. */
export type Upstream = (missing: string) => Promise<Pool>

/** Asks the provider only for what a recording lacks, and for that only once. */
export function createMemory(recording: Recording, upstream: Upstream) {
  const fetching = new Map<string, Promise<unknown>>()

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

  return { remember, isFetching: (key: string) => fetching.has(key) }
}
