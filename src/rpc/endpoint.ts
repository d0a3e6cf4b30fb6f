import { z } from 'zod'
import { isEndpointUrl } from './hosts.js'

/**
 * One RPC endpoint, and the limits to keep on it.
 *
 * @example
 * const endpoint: EndpointOptions = { url: process.env.BASE_RPC_URL, rateLimit: 25 }
 */
export type EndpointOptions = {
  /** An http(s) or ws(s) URL. In the plugin's options it may also be an alias from foundry.toml. */
  url: string
  /**
   * Its name in statistics and errors.
   * @defaultValue The URL's host
   */
  id?: string | undefined
  /**
   * Its share of the requests. With 0 it serves only when the others fail.
   * @defaultValue 1
   */
  weight?: number | undefined
  /**
   * The most requests a second, or the most in a window of your own. Each call of a batch counts.
   * @defaultValue No limit
   */
  rateLimit?:
    | number
    | {
        /** The most requests in one window. */
        requests: number
        /**
         * The length of the sliding window, in milliseconds.
         * @defaultValue 1000
         */
        per?: number | undefined
      }
    | undefined
  /** HTTP headers to send with each request. Their values are treated as secrets. */
  headers?: Record<string, string> | undefined
  /** Methods never to send to it. A `*` at the end matches any rest, as in `debug_*`. */
  excludeMethods?: string[] | undefined
  /**
   * The time limit of one attempt, from sending to the last byte, in milliseconds.
   * @defaultValue 10000
   */
  timeout?: number | undefined
  /**
   * How often a failed request is tried again on this endpoint.
   * @defaultValue 10, but 5 when it is unreachable and 2 after a timeout
   */
  retries?: number | undefined
  /**
   * The most requests in flight at once.
   * @defaultValue 64
   */
  maxConcurrent?: number | undefined
  /**
   * The most requests that may wait for it. Further ones go to the next endpoint.
   * @defaultValue 16384
   */
  maxQueue?: number | undefined
  /**
   * The largest reply to accept, in bytes.
   * @defaultValue 128 MiB
   */
  maxReplyBytes?: number | undefined
  /**
   * The time between pings on a WebSocket, in milliseconds.
   * @defaultValue 5000
   */
  heartbeat?: number | undefined
}

/** A duration that Node's timers can hold. A longer one would fire at once. */
export const milliseconds = z
  .number()
  .positive()
  .max(2 ** 31 - 1)

/** An option that is a function, which is told of an event. */
export function callback<Event>() {
  return z
    .custom<(event: Event) => void>((given) => typeof given === 'function', 'expected a function')
    .optional()
}

const rateLimit = z.union(
  [
    z.number().positive(),
    z.strictObject({ requests: z.int().positive(), per: milliseconds.optional() }),
  ],
  'expected requests a second, or { requests, per } with `per` in milliseconds',
)

const headers = z.record(
  z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/, 'expected the name of a header'),
  z.string().regex(/^[\t\x20-\x7e]*$/, 'expected printable ASCII on one line'),
)

/** Checks `EndpointOptions`. It takes any text as `url`, because the plugin allows an alias there. */
export const endpointOptions = z.strictObject({
  url: z.string(),
  id: z.string().min(1).optional(),
  weight: z.number().nonnegative().optional(),
  rateLimit: rateLimit.optional(),
  headers: headers.optional(),
  excludeMethods: z.array(z.string()).optional(),
  timeout: milliseconds.optional(),
  retries: z.int().nonnegative().optional(),
  maxConcurrent: z.int().positive().optional(),
  maxQueue: z.int().nonnegative().optional(),
  maxReplyBytes: z.int().positive().optional(),
  heartbeat: milliseconds.optional(),
}) satisfies z.ZodType<unknown, EndpointOptions>

const NOT_A_URL = 'expected an http(s) or ws(s) URL'
const url = z.string(NOT_A_URL).refine(isEndpointUrl, NOT_A_URL)

/** Checks an endpoint given as a URL or as options, and turns both into options. */
export const givenEndpoint = z.preprocess(
  (given: string | EndpointOptions) => (typeof given === 'string' ? { url: given } : given),
  endpointOptions.extend({ url }),
)

/** At most `requests` within any `per` milliseconds. */
export type Rate = { requests: number; per: number }

/** An endpoint's `rateLimit` as a whole number of requests in a window. */
export function rateOf({ rateLimit }: EndpointOptions): Rate | undefined {
  if (typeof rateLimit !== 'number')
    return rateLimit && { ...rateLimit, per: rateLimit.per ?? 1000 }
  const requests = Math.max(1, Math.floor(rateLimit))
  return { requests, per: (1000 * requests) / rateLimit }
}

/** An id that is not in use yet. Endpoints on one host are numbered, as their paths are secret. */
export function freeId(host: string, taken: { has(id: string): boolean }): string {
  let id = host
  for (let count = 2; taken.has(id); count++) id = `${host} (${count})`
  return id
}
