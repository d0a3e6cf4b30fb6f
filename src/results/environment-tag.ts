import { z } from 'zod'
import type { Prices } from '../fees/parameters.js'
import { amount, type Caveat, caveat, count, prices } from './values.js'

/** What a run records of one environment. */
export type EnvironmentTag = {
  /** Its key in `environments`, such as `local`. */
  name: string
  /** Its `kind` in the config. */
  kind: 'local' | 'fork' | 'live' | 'attach'
  /** How close it is to the real chain. Times are compared only within one tier. */
  tier: 'local' | 'fork' | 'testnet' | 'mainnet'
  /** The id of the chain, such as 8453 for Base. */
  chainId: number
  /** The name of the chain, such as `base`. */
  chain?: string | undefined
  /** The block forked from, or the head of a live or attached chain when the run began. */
  block?: number | undefined
  /** Whether the user chose `block`, so that it is the same in every run. */
  pinned?: boolean | undefined
  /** The hardfork that Anvil reported. `rules` says what really ran. */
  hardfork?: string | undefined
  /** The name of the set of execution rules that ran, such as `azul`. Older runs have none. */
  rules?: string | undefined
  /** The version of Anvil, such as `1.7.1`. Absent on a live network. */
  anvilVersion?: string | undefined
  /** The hosts of its endpoints. The rest of a URL may hold a key, and is never kept. */
  providers?: string[] | undefined
  /** Whether one of them is a shared public endpoint. */
  publicEndpoint?: boolean | undefined
  /** The prices when the run began. */
  prices?: Prices | undefined
  /** Where a local chain's prices come from. */
  priceSnapshot?:
    | {
        /** The chain that they were read from. */
        chain: string
        /** The block that they were read at. */
        block: number
        /** That block's day in UTC, such as `2026-05-10`. */
        date: string
        /** The names of the prices that the `fees` option replaced. */
        overridden: string[]
      }
    | undefined
  /** The attempts that were made on remote endpoints. */
  traffic?:
    | {
        /** All attempts. */
        requests: number
        /** Those that a rate limit turned down. */
        throttled: number
        /** Those that repeated a failed one. */
        retried: number
      }
    | undefined
  /** What a live run could spend, and did. */
  spending?:
    | {
        /** The `budget` option, in wei. */
        budget: bigint
        /** The wei that left the user's accounts for good. */
        spent: bigint
      }
    | undefined
  /** What was noticed while running. Caveats that follow from the figures are derived on reading. */
  caveats?: Caveat[] | undefined
}

/** The schema of `EnvironmentTag`. */
export const environmentTag = z.object({
  name: z.string(),
  kind: z.enum(['local', 'fork', 'live', 'attach']),
  tier: z.enum(['local', 'fork', 'testnet', 'mainnet']),
  chainId: count,
  chain: z.string().optional(),
  block: count.optional(),
  pinned: z.boolean().optional(),
  hardfork: z.string().optional(),
  rules: z.string().optional(),
  anvilVersion: z.string().optional(),
  providers: z.array(z.string()).optional(),
  publicEndpoint: z.boolean().optional(),
  prices: prices.optional(),
  priceSnapshot: z
    .object({ chain: z.string(), block: count, date: z.string(), overridden: z.array(z.string()) })
    .optional(),
  traffic: z.object({ requests: count, throttled: count, retried: count }).optional(),
  spending: z.object({ budget: amount, spent: amount }).optional(),
  caveats: z.array(caveat).optional(),
}) satisfies z.ZodType<EnvironmentTag>
