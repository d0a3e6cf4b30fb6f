import type { Call } from '../call.js'
import { isKind } from '../errors.js'
import type { Pool } from '../pool/pool.js'

export type ExpectedCall = { from?: string; to?: string; data?: string; value?: string }

type AccessList = { address: string; storageKeys: string[] }[]

const BATCH_SIZE = 100
const MOST_CALLS = 5000
const ACCOUNT_METHODS = ['eth_getBalance', 'eth_getTransactionCount', 'eth_getCode']

/**
 * Anvil asks for state one slot at a time. This asks the provider which slots a call reads, and
 * fetches them together. It runs beside Anvil's own requests, so where it fails nothing is lost.
 */
export function createPrefetcher(block: string, nameIfUnknown: (call: Call) => string | undefined) {
  const ahead = new Map<string, Promise<unknown>>()
  let supported = true

  async function accessList(
    pool: Pool,
    { from, to, data, value }: ExpectedCall,
  ): Promise<AccessList> {
    const ask = (call: ExpectedCall) =>
      pool.request<{ accessList?: AccessList }>({
        method: 'eth_createAccessList',
        params: [call, block],
      })
    // The sender has ether on the fork only; with none named, nodes do not ask for any.
    const reply = await ask({ from, to, data, value }).catch((error) =>
      isKind(error, 'insufficient-funds') ? ask({ to, data }) : Promise.reject(error),
    )
    return reply.accessList ?? []
  }

  function fetchTogether(pool: Pool, list: AccessList): void {
    const calls = list.flatMap(({ address, storageKeys }) => [
      ...ACCOUNT_METHODS.map((method) => ({ method, params: [address, block] })),
      ...storageKeys.map((slot) => ({
        method: 'eth_getStorageAt',
        params: [address, slot, block],
      })),
    ])
    const wanted = calls.slice(0, MOST_CALLS).flatMap((call) => {
      const key = nameIfUnknown(call)
      return key && !ahead.has(key) ? { key, call } : []
    })
    for (let start = 0; start < wanted.length; start += BATCH_SIZE) {
      const part = wanted.slice(start, start + BATCH_SIZE)
      const outcomes = pool.batch(part.map(({ call }) => call)).catch(() => [])
      for (const [index, { key }] of part.entries())
        ahead.set(
          key,
          outcomes.then((all) => all[index]?.result),
        )
    }
  }

  return {
    async fetchFor(pool: Pool, call: ExpectedCall): Promise<void> {
      if (!supported) return
      try {
        fetchTogether(pool, await accessList(pool, call))
      } catch (error) {
        if (isKind(error, 'method-unsupported', 'auth', 'not-archive')) supported = false
      }
    },
    /** Resolves to `undefined` when it was not fetched ahead, or that failed. */
    take(key: string): Promise<unknown> | undefined {
      const result = ahead.get(key)
      ahead.delete(key)
      return result
    },
  }
}
