import type { Limiter } from './limiter.js'

/** A request that waits its turn, perhaps in several queues at once. */
export type QueueEntry = {
  /** The number of calls in it. */
  cost: number
  /** Called when it may be sent. It must call `done` when the attempt is over. */
  admit(done: (wasAnswered: boolean) => void): void
  /** Called when it is put out of this queue without being sent. */
  evict(): void
}

/** The queue before one endpoint: it lets requests through in order, within its limits. */
export function createQueue(
  limits: { maxConcurrent: number; maxQueue: number },
  limiter: Limiter | undefined,
) {
  const waiting = new Set<QueueEntry>()
  let inFlight = 0
  let pausedUntil = 0
  let asking = false
  let timer: NodeJS.Timeout | undefined

  function later(wait: number): void {
    timer = setTimeout(() => {
      timer = undefined
      admitWaiting()
    }, Math.ceil(wait))
  }

  function admit(entry: QueueEntry, end?: (wasAnswered: boolean) => void): void {
    inFlight++
    waiting.delete(entry)
    entry.admit((wasAnswered) => {
      inFlight--
      end?.(wasAnswered)
      admitWaiting()
    })
  }

  async function admitWaiting(): Promise<void> {
    while (!asking && !timer && waiting.size > 0 && inFlight < limits.maxConcurrent) {
      const first = waiting.values().next().value as QueueEntry
      const pause = pausedUntil - performance.now()
      if (pause > 0) return later(pause)
      let grant = limiter?.(first.cost)
      if (grant instanceof Promise) {
        asking = true
        grant = await grant
        asking = false
      }
      // While Redis was asked, another queue may have taken it.
      const next = waiting.has(first)
        ? first
        : waiting.values().find(({ cost }) => cost <= first.cost)
      if (!next) {
        if (typeof grant === 'object') grant.end(true)
        continue
      }
      if (typeof grant === 'number') return later(grant)
      admit(next, grant?.end)
    }
  }

  function leave(entry: QueueEntry): void {
    waiting.delete(entry)
    if (waiting.size > 0) return
    clearTimeout(timer)
    timer = undefined
  }

  /** Empties the queue, so that each waiting request picks an endpoint again. */
  function evictAll(): void {
    for (const entry of [...waiting]) {
      leave(entry)
      entry.evict()
    }
  }

  const isPaused = () => pausedUntil > performance.now()

  return {
    leave,
    /** Admits the entry or queues it; `false` when it can do neither. */
    join(entry: QueueEntry): boolean {
      waiting.add(entry)
      admitWaiting()
      if (waiting.size <= limits.maxQueue + Number(asking)) return true
      leave(entry)
      return false
    },
    evictAll,
    isPaused,
    pause(milliseconds: number): void {
      if (!isPaused()) evictAll()
      pausedUntil = Math.max(pausedUntil, performance.now() + milliseconds)
    },
    load: () => ({ waiting: waiting.size, inFlight }),
  }
}
