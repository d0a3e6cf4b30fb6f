import { RpcError } from '../errors.js'
import type { Member } from './member.js'
import type { PoolSettings } from './options.js'
import type { QueueEntry } from './queue.js'

/** A request's permission to use one endpoint. Call `done` when the attempt is over. */
export type Turn = { member: Member; queued: number; done(wasAnswered: boolean): void }

/** The candidates in the order to offer them a request. */
function inOrder(candidates: Member[], strategy: PoolSettings['strategy']): Member[] {
  if (strategy === 'priority' || candidates.length === 1) return candidates
  // Smooth weighted round-robin: exact shares, evenly spread, with no randomness.
  for (const member of candidates) member.score += member.weight
  const ordered = candidates.toSorted((a, b) => b.score - a.score)
  ;(ordered[0] as Member).score -= candidates.reduce((sum, { weight }) => sum + weight, 0)
  return ordered
}

/**
 * Waits until one of the candidates can take the request. By weight it queues at all of them, so
 * that a slow one holds nothing up; by priority, at the first with room. Resolves to `undefined`
 * when those endpoints were paused or removed, and the caller must choose again.
 */
export function takeTurn(
  candidates: Member[],
  strategy: PoolSettings['strategy'],
  cost: number,
  signal: AbortSignal | undefined,
): Promise<Turn | undefined> {
  return new Promise((resolve, reject) => {
    const entries = new Map<Member, QueueEntry>()
    let queuedAt: number | undefined
    let over = false
    function end(): void {
      over = true
      signal?.removeEventListener('abort', abort)
      for (const [{ queue }, entry] of entries) queue.leave(entry)
    }
    function abort(): void {
      end()
      reject(signal?.reason)
    }
    const entryFor = (member: Member): QueueEntry => ({
      cost,
      admit(done) {
        end()
        resolve({ member, done, queued: queuedAt === undefined ? 0 : performance.now() - queuedAt })
        member.begin()
      },
      evict() {
        entries.delete(member)
        if (entries.size > 0) return
        end()
        resolve(undefined)
      },
    })

    for (const member of inOrder(candidates, strategy)) {
      const entry = entryFor(member)
      const joined = member.queue.join(entry)
      if (over) return
      if (joined) entries.set(member, entry)
      if (joined && strategy === 'priority') break
    }
    if (entries.size === 0) return reject(new RpcError('queue-full'))
    queuedAt = performance.now()
    signal?.addEventListener('abort', abort)
  })
}
