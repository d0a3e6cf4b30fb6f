import { setTimeout as sleep } from 'node:timers/promises'
import { summarize } from '../results/distribution.js'
import type { RpcError } from '../rpc/errors.js'
import type { Target } from './target.js'

/** Times are milliseconds from the start of the load. */
export type Shot = { due: number; sent: number; done: number; error: RpcError | undefined }

const MOST_IN_FLIGHT = 1000
/** Sending later than this behind the schedule means that this process could not keep it. */
const LATE = 25

/**
 * Sends requests on a schedule, whether or not earlier ones were answered, so that a slow server
 * cannot hide its queue. It ends at `until()`, which may move, or when the run is interrupted.
 */
export async function sendLoad(target: Target, rate: number, until: (answered: Shot[]) => number) {
  const shots: Shot[] = []
  const flying = new Set<Promise<unknown>>()
  const start = performance.now()
  const now = () => performance.now() - start
  for (
    let index = 0;
    !target.signal.aborted && Math.max((1000 * index) / rate, now() - 1000) < until(shots);
    index++
  ) {
    const due = (1000 * index) / rate
    while (due > now()) await sleep(due - now())
    if (flying.size >= MOST_IN_FLIGHT) await Promise.race(flying)
    const sent = now()
    const flight = target
      .send({ method: 'eth_blockNumber' })
      .then(({ error }) => shots.push({ due, sent, done: now(), error }), interrupted)
      .finally(() => flying.delete(flight))
    flying.add(flight)
  }
  await Promise.all(flying)
  return shots
}

/** A request that was cut off says nothing about the endpoint. */
function interrupted(): void {}

export function describeLoad(shots: Shot[]) {
  const good = shots.filter(({ error }) => !error)
  const late = shots.filter(({ due, sent }) => sent - due > LATE)
  return {
    good,
    errors: shots.flatMap(({ error }) => error ?? []),
    // From the scheduled moment, and not from whenever it could be sent.
    latency: summarize(good.map(({ due, done }) => done - due)),
    clientLimited: late.length > shots.length / 10,
  }
}

export const CLIENT_LIMITED = '; this machine fell behind its schedule, so the client was the limit'
