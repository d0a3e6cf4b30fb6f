import { z } from 'zod'
import { amount, caveat, count, prices } from './values.js'

/** What a run records of one environment. */
export const environmentTag = z.object({
  name: z.string(),
  kind: z.enum(['local', 'fork', 'live', 'attach']),
  tier: z.enum(['local', 'fork', 'testnet', 'mainnet']),
  chainId: count,
  chain: z.string().optional(),
  /** The block forked from, or a live chain's head when the run began. */
  block: count.optional(),
  /** The user chose `block`, so it is the same in every run. */
  pinned: z.boolean().optional(),
  hardfork: z.string().optional(),
  /** The name of the set of execution rules that ran. */
  rules: z.string().optional(),
  anvilVersion: z.string().optional(),
  /** Hosts only: the rest of a URL may hold a key. */
  providers: z.array(z.string()).optional(),
  publicEndpoint: z.boolean().optional(),
  prices: prices.optional(),
  /** Where a local chain's prices come from, and which of them the user replaced. */
  priceSnapshot: z
    .object({ chain: z.string(), block: count, date: z.string(), overridden: z.array(z.string()) })
    .optional(),
  /** Attempts on remote endpoints. */
  traffic: z.object({ requests: count, throttled: count, retried: count }).optional(),
  /** A live run's cap, and the wei that left the user's accounts for good. */
  spending: z.object({ budget: amount, spent: amount }).optional(),
  /** What was noticed while running. Caveats that follow from the figures are derived on reading. */
  caveats: z.array(caveat).optional(),
})

export type EnvironmentTag = z.output<typeof environmentTag>
