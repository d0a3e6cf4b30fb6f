import { z } from 'zod'
import { givenEndpoint, milliseconds } from '../endpoint.js'
import type { ErrorKind } from '../kinds.js'
import type { RedisClient } from './limiter.js'

/** One try of one request on one endpoint. */
export type Attempt = {
  endpoint: string
  /** `batch` for a batch. */
  method: string
  /** 1 for a request's first attempt. */
  number: number
  /** Milliseconds that it waited for its turn; 0 when it went at once. */
  queued: number
  /** Milliseconds on the wire. */
  duration: number
  outcome: 'ok' | 'failed' | 'aborted'
  /** Why it failed. */
  kind?: ErrorKind
}

export type RequestOptions = {
  signal?: AbortSignal | undefined
  /** Called for this request's attempts, beside the pool's own `onAttempt`. */
  onAttempt?(attempt: Attempt): void
  /** With `false`, a log query that is too large fails and is not split. */
  split?: boolean
}

const isRedis = (client: unknown) => ['call', 'sendCommand'].some((name) => name in Object(client))

export const poolOptions = z.strictObject({
  endpoints: z.array(givenEndpoint).min(1, 'expected at least one URL or { url }').readonly(),
  /** `weighted` shares requests by weight; `priority` takes the first that works. */
  strategy: z.enum(['weighted', 'priority']).default('weighted'),
  /** `fast` tries each endpoint once and never waits; `backoff` goes round again after a wait. */
  failover: z.enum(['backoff', 'fast']).default('backoff'),
  /** The wait doubles from `initial` to `max` milliseconds, less up to half for jitter. */
  backoff: z
    .strictObject({ initial: milliseconds.default(50), max: milliseconds.default(1000) })
    .prefault({}),
  /** After this many failures in a row, an endpoint is avoided for `duration` milliseconds. */
  coolOff: z
    .strictObject({
      failures: z.int().positive().default(5),
      duration: milliseconds.default(10_000),
    })
    .prefault({}),
  /** Shares each endpoint's `rateLimit` with all who use this Redis. You connect and close it. */
  redis: z.custom<RedisClient>(isRedis, 'expected a client of ioredis or redis').optional(),
  onAttempt: z
    .custom<(attempt: Attempt) => void>(
      (given) => typeof given === 'function',
      'expected a function',
    )
    .optional(),
})

export type PoolOptions = z.input<typeof poolOptions>
export type PoolSettings = z.output<typeof poolOptions>
