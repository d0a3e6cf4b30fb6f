import { summarize } from '../../results/distribution.js'
import type { EndpointClient, Exchange } from '../../rpc/client.js'
import { isSocketUrl } from '../../rpc/hosts.js'
import type { Finding, Probe } from '../probe.js'
import type { Target } from '../target.js'

const HEAD = { method: 'eth_blockNumber' }
const PING_INTERVAL = 250
const POLL_INTERVAL = 25
const MOST_CONNECTIONS = 128

/** An http(s) URL is tried as ws(s); an endpoint that has no such twin is skipped. */
function overSocket(
  run: (target: Target, client: EndpointClient) => Promise<Finding>,
): Probe['run'] {
  return async (target) => {
    const client = target.connect(true)
    const { error } = await target.exchange(HEAD, client)
    if (!error) return run(target, client)
    if (isSocketUrl(target.url)) throw error
    return { status: 'skipped', summary: 'no WebSocket answers at this URL; give its ws(s) URL' }
  }
}

/** Repeats `work` for the run's `duration`, or until the run is interrupted. */
async function forDuration(
  target: Target,
  interval: number,
  work: () => Promise<unknown>,
): Promise<void> {
  const end = performance.now() + target.settings.duration
  try {
    while (performance.now() < end) await Promise.all([work(), target.sleep(interval)])
  } catch (error) {
    if (!target.signal.aborted) throw error
  }
}

export const wsStability: Probe = {
  name: 'wsStability',
  group: 'research',
  description: 'Whether a WebSocket stays open and keeps answering',
  run: overSocket(async (target, client) => {
    const pings: Exchange[] = []
    await forDuration(target, PING_INTERVAL, async () =>
      pings.push(await target.exchange(HEAD, client)),
    )
    const errors = pings.flatMap(({ error }) => error ?? [])
    const drops = client.drops()
    return {
      status: drops + errors.length > 0 ? 'warn' : 'pass',
      summary: `dropped ${drops} times; ${errors.length} of ${pings.length} requests failed`,
      metrics: { drops, requests: pings.length, failures: errors.length },
      timings: {
        roundTrip: summarize(pings.flatMap(({ error, duration }) => (error ? [] : duration))),
      },
      errors,
    }
  }),
}

export const wsSubscription: Probe = {
  name: 'wsSubscription',
  group: 'research',
  description: 'How late `newHeads` come: after polling saw the block, and after its timestamp',
  run: overSocket(async (target, client) => {
    const heads: { number: number; at: number; age: number }[] = []
    const polled = new Map<number, number>()
    function onData(data: unknown): void {
      const { number, timestamp } = (data ?? {}) as Record<string, string>
      if (heads.length < 10_000)
        heads.push({
          number: Number(number),
          at: performance.now(),
          age: Date.now() - 1000 * Number(timestamp),
        })
    }
    const listener = { signal: target.signal, onData, onDrop() {} }
    const { error } = await client.exchange(
      { method: 'eth_subscribe', params: ['newHeads'] },
      { listener, signal: target.signal },
    )
    if (error) throw error
    await forDuration(target, POLL_INTERVAL, async () => {
      const number = Number((await target.exchange(HEAD, client)).result)
      if (number >= 0 && !polled.has(number)) polled.set(number, performance.now())
    })
    // The block that was the head at the first poll came at an unknown time before it.
    polled.delete(polled.keys().next().value as number)
    const delay = summarize(
      heads.flatMap(({ number, at }) =>
        polled.has(number) ? Math.max(0, at - (polled.get(number) as number)) : [],
      ),
    )
    const afterTimestamp = summarize(heads.map(({ age }) => age).filter(Number.isFinite))
    const facts = [
      `${heads.length} heads`,
      delay && `${delay.median.toFixed(0)} ms after polling saw them`,
      afterTimestamp &&
        `${afterTimestamp.median.toFixed(0)} ms after their whole-second timestamps`,
    ]
    return {
      status: heads.length > 0 && client.drops() === 0 ? 'pass' : 'warn',
      summary: facts.filter(Boolean).join(', '),
      metrics: {
        heads: heads.length,
        delay: delay?.median,
        afterTimestamp: afterTimestamp?.median,
        drops: client.drops(),
      },
      timings: { delay, afterTimestamp },
    }
  }),
}

export const wsConcurrency: Probe = {
  name: 'wsConcurrency',
  group: 'research',
  description: 'How many WebSockets may be open at once',
  load: 'burst',
  run: overSocket(async (target, first) => {
    const clients = [first]
    let refusal: Exchange['error']
    while (
      !refusal &&
      clients.length < MOST_CONNECTIONS &&
      clients.every((client) => client.drops() === 0)
    ) {
      const client = target.connect(true)
      refusal = (await target.exchange(HEAD, client)).error
      if (!refusal) clients.push(client)
    }
    // Some servers make room for a new connection by closing an old one.
    const largest = clients.filter((client) => client.drops() === 0).length
    const limited = refusal !== undefined || largest < clients.length
    return {
      status: 'pass',
      summary: `${limited ? 'at most' : 'at least'} ${largest} connections`,
      data: { limited, refusal: refusal?.code },
      metrics: { maxConnections: largest },
    }
  }),
}
