import { z } from 'zod'
import { type ChainName, chainNames, describeChain } from '../environments/chains.js'
import { callback, type EndpointOptions, givenEndpoint } from '../rpc/endpoint.js'
import type { ProbeError, ProbeResult } from './result.js'

const between = (least: number, most: number) =>
  z.int(`expected a whole number from ${least} to ${most}`).min(least).max(most)

/** What `onProgress` is told when a probe begins. */
export type ProbeProgress = {
  /** The probe's name. */
  probe: string
  /** The endpoint's id. */
  endpoint: string
  /** How many probes have begun, this one included. */
  begun: number
  /** The number of probes times the number of endpoints. */
  total: number
}

/** Options of `runProbes`. */
export type ProbeOptions = {
  /** From 1 to 100 endpoints, each as a URL or as `{ url, id, headers }`. */
  urls: readonly (string | EndpointOptions)[]
  /**
   * Names of probes, or the groups `health`, `research` and `all`.
   * @defaultValue `['health', 'latency']`
   */
  probes?: readonly string[] | undefined
  /**
   * States that you may put load on these endpoints. Endpoints on loopback do not need it.
   * @defaultValue false
   */
  authorized?: boolean | undefined
  /** The chain that the endpoints should be on, by name or id. */
  chain?: ChainName | number | undefined
  /** An endpoint that is only asked for its head, to measure the drift of the others. */
  reference?: string | EndpointOptions | undefined
  /** Where the run is made from. It is recorded with the timings, which hold only there. */
  region?: string | undefined
  /**
   * How many endpoints are probed at once, up to 32.
   * @defaultValue 4
   */
  concurrency?: number | undefined
  /**
   * How many warm requests `latency` times on each endpoint, up to 1,000.
   * @defaultValue 20
   */
  samples?: number | undefined
  /**
   * The time limit of one request, in milliseconds, up to 120,000.
   * @defaultValue 5000
   */
  timeout?: number | undefined
  /**
   * How long `throughput`, `wsStability` and `wsSubscription` last, from 500 to 300,000 milliseconds.
   * @defaultValue 5000
   */
  duration?: number | undefined
  /**
   * The requests a second that `throughput` sends, up to 5,000.
   * @defaultValue 100
   */
  rate?: number | undefined
  /** Keeps the logs that `responseSizeLimit` asks for to those of one contract. */
  address?: string | undefined
  /** Ends the run early. It still resolves, with what was measured until then. */
  signal?: AbortSignal | undefined
  /** Called when a probe begins. */
  onProgress?: ((event: ProbeProgress) => void) | undefined
  /** Called when a probe has its result, whatever the status. */
  onComplete?: ((event: ProbeResult) => void) | undefined
  /** Called for each error in a probe's result. */
  onError?: ((event: ProbeError & Pick<ProbeResult, 'probe' | 'endpoint'>) => void) | undefined
}

/** Checks `ProbeOptions`, and fills in their defaults. */
export const probeOptions = z.strictObject({
  urls: z.array(givenEndpoint).min(1).max(100).readonly(),
  probes: z.array(z.string()).min(1).readonly().default(['health', 'latency']),
  authorized: z.boolean().default(false),
  chain: z
    .union(
      [z.enum(chainNames).transform((name) => describeChain(name).id), z.int().positive()],
      `expected a chain id, or one of ${chainNames.join(', ')}`,
    )
    .optional(),
  reference: givenEndpoint.optional(),
  region: z.string().optional(),
  concurrency: between(1, 32).default(4),
  samples: between(1, 1000).default(20),
  timeout: between(1, 120_000).default(5000),
  duration: between(500, 300_000).default(5000),
  rate: between(1, 5000).default(100),
  address: z
    .string()
    .regex(/^0x[0-9a-fA-F]{40}$/, 'expected 0x and 40 hex digits')
    .optional(),
  signal: z.instanceof(AbortSignal).optional(),
  onProgress: callback<ProbeProgress>(),
  onComplete: callback<ProbeResult>(),
  onError: callback<ProbeError & Pick<ProbeResult, 'probe' | 'endpoint'>>(),
}) satisfies z.ZodType<unknown, ProbeOptions>

/** The probes' options with their defaults filled in. */
export type ProbeSettings = z.output<typeof probeOptions>
