import { z } from 'zod'
import { callback, type EndpointOptions, givenEndpoint, milliseconds } from '../endpoint.js'
import type { ErrorKind } from '../kinds.js'
import type { RedisClient } from './limiter.js'

/** One try of one request on one endpoint. */
export type Attempt = {
  /** The endpoint's id. */
  endpoint: string
  /** The request's method, or `batch` for a batch. */
  method: string
  /** Which try of the request this was, counting from 1. */
  number: number
  /** How long it waited in the endpoint's queue, in milliseconds. It is 0 when it went at once. */
  queued: number
  /** The time from sending to the last byte or the failure, in milliseconds. */
  duration: number
  /** How it ended. */
  outcome: 'ok' | 'failed' | 'aborted'
  /** Why it failed, if it did. */
  kind?: ErrorKind
}

/** Options of one request. */
export type RequestOptions = {
  /** Aborts the request, which then rejects with the signal's reason. */
  signal?: AbortSignal | undefined
  /** Called after each attempt of this request, in addition to the pool's own `onAttempt`. */
  onAttempt?(attempt: Attempt): void
  /**
   * Whether a log query that is too large is split into smaller ones. With `false` it fails.
   * @defaultValue true
   */
  split?: boolean
}

/** Options of `createPool`. */
export type PoolOptions = {
  /** The endpoints, each as a URL or with options. At least one is needed. */
  endpoints: readonly (string | EndpointOptions)[]
  /**
   * `weighted` shares requests by each endpoint's weight. `priority` takes the first that works.
   * @defaultValue 'weighted'
   */
  strategy?: 'weighted' | 'priority' | undefined
  /**
   * What happens once every endpoint has failed: `backoff` waits and goes round again, and `fast`
   * gives up.
   * @defaultValue 'backoff'
   */
  failover?: 'backoff' | 'fast' | undefined
  /** The wait between rounds. It doubles each round, and jitter takes off up to half. */
  backoff?:
    | {
        /**
         * The first wait, in milliseconds.
         * @defaultValue 50
         */
        initial?: number | undefined
        /**
         * The longest wait, in milliseconds.
         * @defaultValue 1000
         */
        max?: number | undefined
      }
    | undefined
  /** When an endpoint that keeps failing is avoided, and for how long. */
  coolOff?:
    | {
        /**
         * The failures in a row that start a cool-off.
         * @defaultValue 5
         */
        failures?: number | undefined
        /**
         * Its length, in milliseconds.
         * @defaultValue 10000
         */
        duration?: number | undefined
      }
    | undefined
  /** Shares each endpoint's `rateLimit` with all who use this Redis. You connect and close it. */
  redis?: RedisClient | undefined
  /** Called after every attempt of every request. */
  onAttempt?: ((attempt: Attempt) => void) | undefined
}

const isRedis = (client: unknown) => ['call', 'sendCommand'].some((name) => name in Object(client))

/** Checks `PoolOptions`, and fills in their defaults. */
export const poolOptions = z.strictObject({
  endpoints: z.array(givenEndpoint).min(1, 'expected at least one URL or { url }').readonly(),
  strategy: z.enum(['weighted', 'priority']).default('weighted'),
  failover: z.enum(['backoff', 'fast']).default('backoff'),
  backoff: z
    .strictObject({ initial: milliseconds.default(50), max: milliseconds.default(1000) })
    .prefault({}),
  coolOff: z
    .strictObject({
      failures: z.int().positive().default(5),
      duration: milliseconds.default(10_000),
    })
    .prefault({}),
  redis: z.custom<RedisClient>(isRedis, 'expected a client of ioredis or redis').optional(),
  onAttempt: callback<Attempt>(),
}) satisfies z.ZodType<unknown, PoolOptions>

/** The pool's options with their defaults filled in. */
export type PoolSettings = z.output<typeof poolOptions>
