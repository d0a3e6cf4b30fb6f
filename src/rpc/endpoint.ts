import { z } from 'zod'
import { isEndpointUrl } from './hosts.js'

/** Node's timers fire at once beyond this. */
export const milliseconds = z
  .number()
  .positive()
  .max(2 ** 31 - 1)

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

/** In the plugin's options `url` may also be an alias, so here it is any text. */
export const endpointOptions = z.strictObject({
  url: z.string(),
  /** Names it in statistics and errors. Its host by default. */
  id: z.string().min(1).optional(),
  /** Its share of the requests; 1 by default. With 0 it serves only when the others fail. */
  weight: z.number().nonnegative().optional(),
  /** Requests a second, or `{ requests, per }` in milliseconds. Each call of a batch counts. */
  rateLimit: rateLimit.optional(),
  headers: headers.optional(),
  /** Methods to keep away from it. A `*` at the end stands for any rest: `debug_*`. */
  excludeMethods: z.array(z.string()).optional(),
  /** Milliseconds for one attempt, from sending to the last byte; 10,000 by default. */
  timeout: milliseconds.optional(),
  /** Further attempts on it for one request. By default 10, 5 if unreachable and 2 on a timeout. */
  retries: z.int().nonnegative().optional(),
  /** Requests in flight; 64 by default. */
  maxConcurrent: z.int().positive().optional(),
  /** Requests waiting for it before more go to the next endpoint; 16,384 by default. */
  maxQueue: z.int().nonnegative().optional(),
  /** 128 MiB by default. */
  maxReplyBytes: z.int().positive().optional(),
  /** Milliseconds between pings on a WebSocket; 5,000 by default. */
  heartbeat: milliseconds.optional(),
})

export type EndpointOptions = z.input<typeof endpointOptions>

const NOT_A_URL = 'expected an http(s) or ws(s) URL'
const url = z.string(NOT_A_URL).refine(isEndpointUrl, NOT_A_URL)

/** A URL or `{ url, … }`, as the latter. */
export const givenEndpoint = z.preprocess(
  (given: string | EndpointOptions) => (typeof given === 'string' ? { url: given } : given),
  endpointOptions.extend({ url }),
)

export type Rate = { requests: number; per: number }

export function rateOf({ rateLimit }: EndpointOptions): Rate | undefined {
  if (typeof rateLimit !== 'number')
    return rateLimit && { ...rateLimit, per: rateLimit.per ?? 1000 }
  const requests = Math.max(1, Math.floor(rateLimit))
  return { requests, per: (1000 * requests) / rateLimit }
}

/** Tells endpoints on one host apart without showing the rest of their URLs. */
export function freeId(host: string, taken: { has(id: string): boolean }): string {
  let id = host
  for (let count = 2; taken.has(id); count++) id = `${host} (${count})`
  return id
}
