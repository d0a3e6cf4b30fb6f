import { type EndpointOptions, rateOf } from '../endpoint.js'
import { isKind, type RpcError } from '../errors.js'
import { hostOf, isSocketUrl } from '../hosts.js'
import type { ErrorKind } from '../kinds.js'
import { openLink } from '../link.js'
import { createLane } from './lane.js'
import { memoryLimiter, redisLimiter } from './limiter.js'
import type { PoolSettings } from './options.js'

export type EndpointStats = {
  id: string
  host: string
  weight: number
  /** Attempts that were answered or failed. */
  requests: number
  successes: number
  failures: number
  /** Attempts that were not their request's first. */
  retried: number
  throttled: number
  errors: Partial<Record<ErrorKind, number>>
  /** Of the successes, in milliseconds; absent before the first. */
  meanLatency: number | undefined
  waiting: number
  inFlight: number
  coolingOff: boolean
  /** How often Redis could not be asked, so that this process kept the rate limit alone. */
  redisFailures: number
}

export type Member = ReturnType<typeof createMember>

/** A longer `Retry-After` is not waited out: the request goes elsewhere, or fails. */
export const LONGEST_WAIT = 60_000

const DEFAULT_RETRIES: Partial<Record<ErrorKind, number>> = { timeout: 2, refused: 5 }

/** The other kinds say something of the request, not of the endpoint's health. */
const ILLNESSES: ErrorKind[] = [
  'rate-limit',
  'server-error',
  'invalid-reply',
  'refused',
  'reset',
  'timeout',
]
const OUTAGES: ErrorKind[] = ['quota-exhausted', 'auth', 'dns', 'tls']

/** One endpoint in a pool: its connection, its queue, its health and its figures. */
export function createMember(
  endpoint: EndpointOptions & { id: string },
  { coolOff, redis }: PoolSettings,
) {
  const { id, url, excludeMethods = [], maxConcurrent = 64, maxQueue = 16_384 } = endpoint
  const counts = {
    requests: 0,
    successes: 0,
    failures: 0,
    retried: 0,
    throttled: 0,
    redisFailures: 0,
  }
  const errors: EndpointStats['errors'] = {}
  const rate = rateOf(endpoint)
  const limiter =
    rate &&
    (redis
      ? redisLimiter(rate, url, redis, () => counts.redisFailures++)
      : memoryLimiter(rate, url))
  const lane = createLane({ maxConcurrent, maxQueue }, limiter)
  let totalLatency = 0
  let failuresInARow = 0
  let coolUntil = 0

  const isCooling = () => coolUntil > performance.now()

  function coolFor(duration: number): void {
    const wasCooling = isCooling()
    coolUntil = Math.max(coolUntil, performance.now() + duration)
    if (!wasCooling) lane.evictAll()
  }

  function updateHealth(error: RpcError | undefined): void {
    if (isKind(error, ...OUTAGES)) failuresInARow = coolOff.failures
    else failuresInARow = isKind(error, ...ILLNESSES) ? failuresInARow + 1 : 0
    if (failuresInARow >= coolOff.failures) coolFor(coolOff.duration)
    if (failuresInARow === 0) coolUntil = 0
    const wait = error?.retryAfter ?? 0
    if (wait > LONGEST_WAIT) coolFor(wait)
    else if (wait > 0) lane.pause(wait)
  }

  const member = {
    id,
    lane,
    link: openLink(endpoint),
    weight: endpoint.weight ?? 1,
    /** What smooth weighted round-robin owes it. */
    credit: 0,
    isSocket: isSocketUrl(url),
    largestBatch: rate?.requests ?? Number.POSITIVE_INFINITY,
    isCooling,
    serves: (method: string) =>
      !excludeMethods.some((name) =>
        name.endsWith('*') ? method.startsWith(name.slice(0, -1)) : name === method,
      ),
    retriesAfter: ({ kind }: RpcError) => endpoint.retries ?? DEFAULT_RETRIES[kind] ?? 10,
    /** Back from a cool-off it gets one request, and no more until that one succeeds. */
    begin(): void {
      if (failuresInARow >= coolOff.failures) coolFor(coolOff.duration)
    },
    record(error: RpcError | undefined, duration: number, retry: boolean): void {
      counts.requests++
      counts[error ? 'failures' : 'successes']++
      if (retry) counts.retried++
      if (error?.kind === 'rate-limit') counts.throttled++
      if (error) errors[error.kind] = (errors[error.kind] ?? 0) + 1
      else totalLatency += duration
      updateHealth(error)
    },
    stats: (): EndpointStats => ({
      id,
      host: hostOf(url),
      weight: member.weight,
      ...counts,
      errors: { ...errors },
      meanLatency: counts.successes > 0 ? totalLatency / counts.successes : undefined,
      ...lane.load(),
      coolingOff: isCooling(),
    }),
  }
  return member
}
