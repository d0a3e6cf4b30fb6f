import { onTestFinished } from 'vitest'
import { createPool } from '../../src/rpc.js'

/** A pool that ends with its test, and keeps its attempts. */
export function testPool(endpoints, options = {}) {
  const attempts = []
  const pool = createPool({
    endpoints,
    backoff: { initial: 2, max: 20 },
    onAttempt: (made) => attempts.push(made),
    ...options,
  })
  onTestFinished(pool.close)
  return { ...pool, attempts }
}

export const echo = ({ params }) => params[0] ?? 'pong'
export const ping = (value = 'pong') => ({ method: 'echo', params: [value] })
export const times = (length, make) =>
  Promise.all(Array.from({ length }, (_, index) => make(index)))

/** The most calls that a server got within any `window` milliseconds. */
export function busiest(calls, window) {
  let first = 0
  return calls.reduce((most, { at }, index) => {
    while (at - calls[first].at >= window) first++
    return Math.max(most, index - first + 1)
  }, 0)
}
