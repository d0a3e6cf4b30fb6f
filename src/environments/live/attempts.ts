import { outcomeOf } from '../../rpc/pool/batch.js'
import type { Attempt } from '../../rpc/pool/options.js'
import type { Pool } from '../../rpc/pool/pool.js'

/** Sends a request in one piece, and gives how it ended with each attempt that it took. */
export async function followRequest(pool: Pool, method: string, params: unknown[]) {
  const attempts: Attempt[] = []
  const onAttempt = (made: Attempt) => attempts.push(made)
  const outcome = await outcomeOf(pool.request({ method, params }, { split: false, onAttempt }))
  return { ...outcome, attempts }
}
