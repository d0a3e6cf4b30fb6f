import { z } from 'zod'
import { chainNames, describeChain } from '../environments/chains.js'
import { givenEndpoint } from '../rpc/endpoint.js'
import type { ProbeError, ProbeResult } from './probe.js'

const between = (least: number, most: number) =>
  z.int(`expected a whole number from ${least} to ${most}`).min(least).max(most)
const callback = <Event>() =>
  z
    .custom<(event: Event) => void>((given) => typeof given === 'function', 'expected a function')
    .optional()

export type ProbeProgress = { probe: string; endpoint: string; begun: number; total: number }

export const probeOptions = z.strictObject({
  /** URLs, or `{ url, id, headers }`. */
  urls: z.array(givenEndpoint).min(1).max(100).readonly(),
  /** Names, or `health`, `research` or `all`. The health probes and `latency` by default. */
  probes: z.array(z.string()).min(1).readonly().default(['health', 'latency']),
  /** Says that you may put load on these endpoints. Not needed on loopback. */
  authorized: z.boolean().default(false),
  /** The chain that they should be on, by name or id. */
  chain: z
    .union(
      [z.enum(chainNames).transform((name) => describeChain(name).id), z.int().positive()],
      `expected a chain id, or one of ${chainNames.join(', ')}`,
    )
    .optional(),
  /** An endpoint that is only asked for its head, to measure drift against. */
  reference: givenEndpoint.optional(),
  /** Where the run is made from; recorded with its timings. */
  region: z.string().optional(),
  /** Endpoints probed at once. */
  concurrency: between(1, 32).default(4),
  /** Rounds of the latency probe. */
  samples: between(1, 1000).default(20),
  /** Milliseconds for one request. */
  timeout: between(1, 120_000).default(5000),
  /** Milliseconds that `throughput`, `wsStability` and `wsSubscription` last. */
  duration: between(500, 300_000).default(5000),
  /** Requests a second that `throughput` offers. */
  rate: between(1, 5000).default(100),
  /** Narrows the logs that `responseSizeLimit` asks for. */
  address: z
    .string()
    .regex(/^0x[0-9a-fA-F]{40}$/, 'expected 0x and 40 hex digits')
    .optional(),
  /** Ends the run early; it still resolves, with what was measured. */
  signal: z.instanceof(AbortSignal).optional(),
  /** A probe begins. */
  onProgress: callback<ProbeProgress>(),
  /** A probe has its result, whatever the status. */
  onComplete: callback<ProbeResult>(),
  onError: callback<ProbeError & Pick<ProbeResult, 'probe' | 'endpoint'>>(),
})

export type ProbeOptions = z.input<typeof probeOptions>
export type ProbeSettings = z.output<typeof probeOptions>
