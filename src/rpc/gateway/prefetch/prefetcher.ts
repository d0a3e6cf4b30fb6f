import { memoize } from '../../../memo/memo.js'
import type { Call } from '../../call.js'
import type { Pool } from '../../pool/pool.js'
import { type AccessList, createAccessListFinder, type ExpectedCall } from './access-list.js'
import { ACCOUNT_METHODS, readByCall } from './account.js'
import { firstThatWorks, type ProviderAtBlock } from './provider.js'
import { createStorageReader } from './storage.js'

/** Reading this many cold slots takes about a million gas, which any provider allows a call. */
const SLOTS_PER_REQUEST = 500
const CALLS_PER_BATCH = 100
const MOST_SLOTS = 5000
const MOST_ACCOUNTS = 200

/** A request that Anvil is likely to make, with its key in the recording. */
type Wanted = { key: string; call: Call }

/**
 * Anvil asks for state one slot at a time. This asks the provider which slots a call reads, and
 * fetches them together. Where it fails, Anvil's own requests still get their answers.
 * `keyIfMissing` gives a request's key, or `undefined` when its answer is already at hand.
 */
export function createPrefetcher(keyIfMissing: (call: Call) => string | undefined) {
  const fetched = new Map<string, Promise<unknown>>()
  const findAccessList = createAccessListFinder()
  const readStorage = createStorageReader()
  const readAccount = memoize(firstThatWorks([readByCall]))

  function wanted(method: string, params: string[]): Wanted[] {
    const key = keyIfMissing({ method, params })
    return key && !fetched.has(key) ? [{ key, call: { method, params } }] : []
  }

  function keep(part: Wanted[], results: Promise<unknown[]>): void {
    for (const [index, { key }] of part.entries())
      fetched.set(
        key,
        results.then((all) => all[index]),
      )
  }

  function fetchAll(provider: ProviderAtBlock, list: AccessList): void {
    let room = MOST_SLOTS
    for (const { address, storageKeys } of list) {
      const slots = [...new Set(storageKeys.map(toWord))]
        .flatMap((slot) => wanted('eth_getStorageAt', [address, slot, provider.block]))
        .slice(0, room)
      room -= slots.length
      for (const part of chunks(slots, SLOTS_PER_REQUEST))
        keep(part, fetchSlots(provider, address, part))
    }
    // Under a rate limit a batch saves no time, and `takeAccount` needs fewer requests.
    if (provider.rateLimited) return
    const calls = list.flatMap(({ address }) =>
      ACCOUNT_METHODS.flatMap((method) => wanted(method, [address, provider.block])),
    )
    keep(calls, inBatches(provider.pool, calls))
  }

  async function fetchSlots(provider: ProviderAtBlock, address: string, part: Wanted[]) {
    const slots = part.map(({ call }) => (call.params as string[])[1] as string)
    const together = slots.length > 2 ? await readStorage(provider, address, slots) : undefined
    return together ?? inBatches(provider.pool, part)
  }

  return {
    /** Starts fetching what a call reads, and resolves once `take` knows what is on its way. */
    async start(provider: ProviderAtBlock, call: ExpectedCall): Promise<void> {
      const list = await findAccessList(provider, call)
      if (list) fetchAll(provider, list.slice(0, MOST_ACCOUNTS))
    },
    /** The answer to one of Anvil's requests for an account, if it can be had with the others. */
    async takeAccount(provider: ProviderAtBlock, key: string): Promise<string | undefined> {
      const [method = '', address = '', otherBlock] = key.split(' ')
      if (!ACCOUNT_METHODS.includes(method) || otherBlock) return undefined
      return (await readAccount(address, provider))?.[method]
    },
    /** The prefetched answer to a request. It is `undefined` if there is none, or fetching failed. */
    take(key: string): Promise<unknown> | undefined {
      const result = fetched.get(key)
      fetched.delete(key)
      return result
    },
  }
}

async function inBatches(pool: Pool, wanted: Wanted[]): Promise<unknown[]> {
  const batches = chunks(wanted, CALLS_PER_BATCH).map((part) =>
    pool.batch(part.map(({ call }) => call)),
  )
  const outcomes = await Promise.all(batches).catch(() => [])
  return outcomes.flat().map(({ result }) => result)
}

function chunks<Item>(items: Item[], size: number): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  )
}

function toWord(slot: string): string {
  return `0x${slot.replace(/^0x/i, '').padStart(64, '0').toLowerCase()}`
}
