import type { Limiter } from './limiter.js'

/** A request that waits its turn, perhaps in several lanes at once. */
export type Ticket = {
  cost: number
  /** Call `done` when the attempt is over. */
  admit(done: (wasAnswered: boolean) => void): void
  evict(): void
}

/** The queue before one endpoint: it lets requests through in order, within its limits. */
export function createLane(
  limits: { maxConcurrent: number; maxQueue: number },
  limiter: Limiter | undefined,
) {
  const queue = new Set<Ticket>()
  let inFlight = 0
  let pausedUntil = 0
  let asking = false
  let timer: NodeJS.Timeout | undefined

  function later(wait: number): void {
    timer = setTimeout(() => {
      timer = undefined
      pump()
    }, Math.ceil(wait))
  }

  function admit(ticket: Ticket, end?: (wasAnswered: boolean) => void): void {
    inFlight++
    queue.delete(ticket)
    ticket.admit((wasAnswered) => {
      inFlight--
      end?.(wasAnswered)
      pump()
    })
  }

  async function pump(): Promise<void> {
    while (!asking && !timer && queue.size > 0 && inFlight < limits.maxConcurrent) {
      const first = queue.values().next().value as Ticket
      const pause = pausedUntil - performance.now()
      if (pause > 0) return later(pause)
      let grant = limiter?.(first.cost)
      if (grant instanceof Promise) {
        asking = true
        grant = await grant
        asking = false
      }
      // While Redis was asked, another lane may have taken it.
      const next = queue.has(first) ? first : queue.values().find(({ cost }) => cost <= first.cost)
      if (!next) continue
      if (typeof grant === 'number') return later(grant)
      admit(next, grant?.end)
    }
  }

  function leave(ticket: Ticket): void {
    queue.delete(ticket)
    if (queue.size > 0) return
    clearTimeout(timer)
    timer = undefined
  }

  /** Sends those who wait to choose again. */
  function evictAll(): void {
    for (const ticket of [...queue]) {
      leave(ticket)
      ticket.evict()
    }
  }

  const isPaused = () => pausedUntil > performance.now()

  return {
    leave,
    /** Admits the ticket or queues it; `false` when it can do neither. */
    join(ticket: Ticket): boolean {
      queue.add(ticket)
      pump()
      if (queue.size <= limits.maxQueue + Number(asking)) return true
      leave(ticket)
      return false
    },
    evictAll,
    isPaused,
    pause(milliseconds: number): void {
      if (!isPaused()) evictAll()
      pausedUntil = Math.max(pausedUntil, performance.now() + milliseconds)
    },
    load: () => ({ waiting: queue.size, inFlight }),
  }
}
