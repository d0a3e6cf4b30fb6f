import { setTimeout as sleep } from 'node:timers/promises'
import { summarize } from '../results/distribution.js'
import type { RpcError } from '../rpc/errors.js'
import type { Target } from './target.js'

/** One request of a load: when it was due, sent and answered, in milliseconds from the start. */
export type LoadSample = { due: number; sent: number; done: number; error: RpcError | undefined }

const MOST_IN_FLIGHT = 1000
/** Sending later than this behind the schedule means that this process could not keep it. */
const LATE = 25

/**
 * Sends requests on a schedule, whether or not earlier ones were answered, so that a slow server
 * cannot hide its queue. It ends at `until()`, which may move, or when the run is interrupted.
 */
export async function sendLoad(
  target: Target,
  rate: number,
  until: (answered: LoadSample[]) => number,
) {
  const samples: LoadSample[] = []
  const inFlight = new Set<Promise<unknown>>()
  const start = performance.now()
  const now = () => performance.now() - start
  for (
    let index = 0;
    !target.signal.aborted && Math.max((1000 * index) / rate, now() - 1000) < until(samples);
    index++
  ) {
    const due = (1000 * index) / rate
    while (due > now()) await sleep(due - now())
    if (inFlight.size >= MOST_IN_FLIGHT) await Promise.race(inFlight)
    const sent = now()
    const pending = target
      .send({ method: 'eth_blockNumber' })
      .then(({ error }) => samples.push({ due, sent, done: now(), error }), interrupted)
      .finally(() => inFlight.delete(pending))
    inFlight.add(pending)
  }
  await Promise.all(inFlight)
  return samples
}

/** A request that was cut off says nothing about the endpoint. */
function interrupted(): void {}

/** Sums up a load. `clientLimited` means that this process could not keep its schedule. */
export function describeLoad(samples: LoadSample[]) {
  const good = samples.filter(({ error }) => !error)
  const late = samples.filter(({ due, sent }) => sent - due > LATE)
  return {
    good,
    errors: samples.flatMap(({ error }) => error ?? []),
    // Timed from when each request was due, so that waiting to be sent counts too.
    latency: summarize(good.map(({ due, done }) => done - due)),
    clientLimited: late.length > samples.length / 10,
  }
}

/** Added to a summary when `clientLimited` is set. */
export const CLIENT_LIMITED = '; this machine fell behind its schedule, so the client was the limit'
