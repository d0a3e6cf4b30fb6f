import { randomBytes } from 'node:crypto'
import { compareTimings } from '../../compare/significance.js'
import { summarize } from '../../results/distribution.js'
import type { Exchange } from '../../rpc/client.js'
import { isKind } from '../../rpc/errors.js'
import type { ProbeInfo } from '../info.js'
import type { Finding } from '../probe.js'
import type { Target } from '../target.js'

export const latency: ProbeInfo = {
  name: 'latency',
  group: 'research',
  description: 'Time to first byte and round trip, cold and warm; error rate; signs of caching',
}

const COLD = 3
const WARM_UPS = 3
const CACHE_ROUNDS = 10
const MOST_TIMEOUTS = 2

type Phase = 'cold' | 'warmUp' | 'warm' | 'repeated' | 'fresh'
type Samples = Record<Phase, Exchange[]>

const HEAD = { method: 'eth_blockNumber' }
const balanceOf = (address: string) => ({
  method: 'eth_getBalance',
  params: [`0x${address}`, 'latest'],
})

const ASK: Record<Phase, (target: Target) => Promise<Exchange>> = {
  async cold(target) {
    const client = target.connect()
    return target.exchange(HEAD, client).finally(client.close)
  },
  warmUp: (target) => target.exchange(HEAD),
  warm: (target) => target.exchange(HEAD),
  repeated: (target) => target.exchange(balanceOf('11'.repeat(20))),
  fresh: (target) => target.exchange(balanceOf(randomBytes(20).toString('hex'))),
}

/**
 * Samples all endpoints in rounds, one request at a time and starting with the next one each round,
 * so that a slow moment on this side falls on them all alike.
 */
export async function sampleLatencies(targets: Target[], samples: number): Promise<Finding[]> {
  const all = targets.map((target) => ({
    target,
    byPhase: { cold: [], warmUp: [], warm: [], repeated: [], fresh: [] } as Samples,
    timeouts: 0,
  }))
  const repeat = (times: number, ...phases: Phase[]) =>
    Array.from({ length: times }, () => phases).flat()
  const rounds = [
    ...repeat(COLD, 'cold'),
    ...repeat(WARM_UPS, 'warmUp'),
    ...repeat(samples, 'warm'),
    ...repeat(CACHE_ROUNDS, 'repeated', 'fresh'),
  ]
  for (const [round, phase] of rounds.entries())
    for (const each of [...all.slice(round % all.length), ...all.slice(0, round % all.length)]) {
      if (each.timeouts >= MOST_TIMEOUTS || each.target.signal.aborted) continue
      const exchange = await ASK[phase](each.target).catch(() => undefined)
      if (exchange) each.byPhase[phase].push({ ...exchange, result: undefined })
      each.timeouts = isKind(exchange?.error, 'timeout', 'reply-too-large') ? each.timeouts + 1 : 0
    }
  return all.map(({ byPhase }) => toFinding(byPhase))
}

function timesOf(exchanges: Exchange[], time: 'duration' | 'firstByte' = 'duration'): number[] {
  return exchanges.flatMap((each) => (each.error ? [] : (each[time] ?? [])))
}

function toFinding(byPhase: Samples): Finding {
  const counted = [...byPhase.cold, ...byPhase.warm]
  const errors = counted.flatMap(({ error }) => error ?? [])
  const counts = { warmups: WARM_UPS, excluded: byPhase.warm.filter(({ error }) => error).length }
  const warm = summarize(timesOf(byPhase.warm), counts)
  const cold = summarize(timesOf(byPhase.cold))
  if (!warm)
    return {
      status: errors.length > 0 ? 'fail' : 'skipped',
      summary: 'no warm request was answered',
      timings: { cold },
      errors,
    }
  const firstByte = summarize(timesOf(byPhase.warm, 'firstByte'), counts)
  const caching = signsOfCaching(byPhase)
  const facts = [
    `${warm.median.toFixed(1)} ms warm`,
    cold && `${cold.median.toFixed(1)} ms cold`,
    `${errors.length} of ${counted.length} failed`,
    ...caching,
  ]
  return {
    status: errors.length > 0 ? 'warn' : 'pass',
    summary: facts.filter(Boolean).join(', '),
    data: { caching },
    metrics: {
      median: warm.median,
      mean: warm.mean,
      p95: warm.p95,
      firstByte: firstByte?.median,
      cold: cold?.median,
      errorRate: errors.length / counted.length,
    },
    timings: { warm, firstByte, cold },
    errors,
  }
}

function signsOfCaching({ warm, repeated, fresh }: Samples): string[] {
  const hit = [...warm, ...repeated].some(({ headers = {} }) =>
    Object.entries(headers).some(
      ([name, value]) =>
        (name.includes('cache') && /\bhit\b/i.test(`${value}`)) ||
        (name === 'age' && Number(value) > 0),
    ),
  )
  const [first, again] = [timesOf(fresh), timesOf(repeated)]
  const [change] = first.length > 0 && again.length > 0 ? compareTimings([[first, again]]) : []
  return [
    ...(hit ? ['headers show cache hits'] : []),
    ...(change?.verdict === 'faster'
      ? ['a repeated request is faster than a new one, as from a cache']
      : []),
  ]
}
