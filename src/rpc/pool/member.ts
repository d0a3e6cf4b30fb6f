import { openClient } from '../client.js'
import { type EndpointOptions, rateOf } from '../endpoint.js'
import { isKind, type RpcError } from '../errors.js'
import { hostOf, isSocketUrl } from '../hosts.js'
import type { ErrorKind } from '../kinds.js'
import { limitsOf } from '../transports/transport.js'
import { memoryLimiter, redisLimiter } from './limiter.js'
import type { PoolSettings } from './options.js'
import { createQueue } from './queue.js'
import type { EndpointStats } from './stats.js'

/** What `createMember` gives. */
export type Member = ReturnType<typeof createMember>

/** A longer `Retry-After` is not waited out: the request goes elsewhere, or fails. */
export const LONGEST_WAIT = 60_000

const DEFAULT_RETRIES: Partial<Record<ErrorKind, number>> = { timeout: 2, refused: 5 }

/** These count towards a cool-off. Other kinds are about the request, not the endpoint. */
const TRANSIENT_FAULTS: ErrorKind[] = [
  'rate-limit',
  'server-error',
  'invalid-reply',
  'refused',
  'reset',
  'timeout',
]
/** These start a cool-off at once. */
const LASTING_FAULTS: ErrorKind[] = ['quota-exhausted', 'auth', 'dns', 'tls']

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
      ? redisLimiter(rate, { url, ...limitsOf(endpoint) }, redis, () => counts.redisFailures++)
      : memoryLimiter(rate, url))
  const queue = createQueue({ maxConcurrent, maxQueue }, limiter)
  let totalLatency = 0
  let failuresInARow = 0
  let coolUntil = 0

  const isCooling = () => coolUntil > performance.now()

  function coolFor(duration: number): void {
    const wasCooling = isCooling()
    coolUntil = Math.max(coolUntil, performance.now() + duration)
    if (!wasCooling) queue.evictAll()
  }

  function updateHealth(error: RpcError | undefined): void {
    if (isKind(error, ...LASTING_FAULTS)) failuresInARow = coolOff.failures
    else failuresInARow = isKind(error, ...TRANSIENT_FAULTS) ? failuresInARow + 1 : 0
    if (failuresInARow >= coolOff.failures) coolFor(coolOff.duration)
    if (failuresInARow === 0) coolUntil = 0
    const wait = error?.retryAfter ?? 0
    if (wait > LONGEST_WAIT) coolFor(wait)
    else if (wait > 0) queue.pause(wait)
  }

  const member = {
    id,
    queue,
    client: openClient(endpoint),
    weight: endpoint.weight ?? 1,
    /** In smooth weighted round-robin, the highest goes next. */
    score: 0,
    isSocket: isSocketUrl(url),
    largestBatch: rate?.requests ?? Number.POSITIVE_INFINITY,
    isCooling,
    serves: (method: string) =>
      !excludeMethods.some((name) =>
        name.endsWith('*') ? method.startsWith(name.slice(0, -1)) : name === method,
      ),
    retriesAfter: ({ kind }: RpcError) => endpoint.retries ?? DEFAULT_RETRIES[kind] ?? 10,
    /** Notes that a request starts. After a cool-off, one must succeed before more are sent. */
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
    close(): void {
      queue.evictAll()
      member.client.close()
    },
    stats: (): EndpointStats => ({
      id,
      host: hostOf(url),
      weight: member.weight,
      ...counts,
      errors: { ...errors },
      meanLatency: counts.successes > 0 ? totalLatency / counts.successes : undefined,
      ...queue.load(),
      coolingOff: isCooling(),
    }),
  }
  return member
}
