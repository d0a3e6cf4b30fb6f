import { isKind } from '../../errors.js'
import type { DispatchOptions } from '../../pool/dispatch.js'
import type { Pool } from '../../pool/pool.js'

/** The provider, at the block that the fork starts from. */
export type ProviderAtBlock = {
  pool: Pool
  /** Whether requests have had to wait their turn, so that their number counts most. */
  rateLimited: boolean
  /** Sends one request that the provider may not serve. */
  request(method: string, params: unknown[]): Promise<unknown>
  /** The block's number, in hex. */
  block: string
}

/** A method is given up after this many unexplained failures in a row. */
const MOST_FAILURES = 3

/** Sends an optional request once to each endpoint. Only throttling is worth waiting out. */
export function optionalRequests(pool: Pool): ProviderAtBlock['request'] {
  const once: DispatchOptions = { onePass: true }
  return (method, params) =>
    pool
      .request({ method, params }, once)
      .catch((error) =>
        isKind(error, 'rate-limit') ? pool.request({ method, params }) : Promise.reject(error),
      )
}

/**
 * Tries several ways to do one job, in order, and gives the first answer. It stops using a way that
 * the provider does not serve, so a run meets only a few refusals.
 */
export function firstThatWorks<Args extends unknown[], Result>(
  ways: ((...args: Args) => Promise<Result | undefined>)[],
): (...args: Args) => Promise<Result | undefined> {
  const states = ways.map((run) => ({ run, failures: 0 }))
  return async (...args) => {
    for (const way of states) {
      if (way.failures >= MOST_FAILURES) continue
      try {
        const result = await way.run(...args)
        way.failures = 0
        if (result !== undefined) return result
      } catch (error) {
        way.failures += weightOf(error)
      }
    }
    return undefined
  }
}

function weightOf(error: unknown): number {
  if (isKind(error, 'revert', 'insufficient-funds')) return 0
  const lasting = isKind(error, 'method-unsupported', 'auth', 'not-archive', 'timeout')
  return lasting ? MOST_FAILURES : 1
}
