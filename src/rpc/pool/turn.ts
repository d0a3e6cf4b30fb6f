import { RpcError } from '../errors.js'
import type { Ticket } from './lane.js'
import type { Member } from './member.js'
import type { PoolSettings } from './options.js'

export type Turn = { member: Member; queued: number; done(wasAnswered: boolean): void }

/** The candidates in the order to offer them a request. */
function inOrder(candidates: Member[], strategy: PoolSettings['strategy']): Member[] {
  if (strategy === 'priority' || candidates.length === 1) return candidates
  // Smooth weighted round-robin: exact shares, evenly spread, with no randomness.
  for (const member of candidates) member.credit += member.weight
  const ordered = candidates.toSorted((a, b) => b.credit - a.credit)
  ;(ordered[0] as Member).credit -= candidates.reduce((sum, { weight }) => sum + weight, 0)
  return ordered
}

/**
 * Waits until one of the candidates can take the request. By weight it queues at all of them, so
 * that a slow one holds nothing up; by priority, at the first with room. Resolves to `undefined`
 * when its endpoints fell ill or left, and it must choose again.
 */
export function takeTurn(
  candidates: Member[],
  {
    strategy,
    cost,
    signal,
  }: { strategy: PoolSettings['strategy']; cost: number; signal: AbortSignal | undefined },
): Promise<Turn | undefined> {
  return new Promise((resolve, reject) => {
    const tickets = new Map<Member, Ticket>()
    let queuedAt: number | undefined
    let over = false
    function end(): void {
      over = true
      signal?.removeEventListener('abort', abort)
      for (const [{ lane }, ticket] of tickets) lane.leave(ticket)
    }
    function abort(): void {
      end()
      reject(signal?.reason)
    }
    const ticketFor = (member: Member): Ticket => ({
      cost,
      admit(done) {
        end()
        resolve({ member, done, queued: queuedAt === undefined ? 0 : performance.now() - queuedAt })
        member.begin()
      },
      evict() {
        tickets.delete(member)
        if (tickets.size > 0) return
        end()
        resolve(undefined)
      },
    })

    for (const member of inOrder(candidates, strategy)) {
      const ticket = ticketFor(member)
      const joined = member.lane.join(ticket)
      if (over) return
      if (joined) tickets.set(member, ticket)
      if (joined && strategy === 'priority') break
    }
    if (tickets.size === 0) return reject(new RpcError('queue-full'))
    queuedAt = performance.now()
    signal?.addEventListener('abort', abort)
  })
}
