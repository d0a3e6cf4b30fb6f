import { z } from 'zod'
import { measurement } from './measurement.js'
import { amount, caveat, count, prices } from './values.js'

export const RUN_VERSION = 1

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

export const compiler = z.object({
  profile: z.string().optional(),
  /** Every solc version that built a deployed contract. */
  versions: z.array(z.string()).optional(),
  optimizer: z.boolean().optional(),
  optimizerRuns: count.optional(),
  viaIr: z.boolean().optional(),
  evmVersion: z.string().optional(),
})

export const run = z.object({
  version: z.literal(RUN_VERSION),
  /** ISO 8601. */
  startedAt: z.string().optional(),
  /** Filtered, sharded, interrupted or failed: what it lacks may still exist. */
  partial: z.boolean().optional(),
  /** How many tests, files or environments failed. */
  failures: count.optional(),
  /** Versions by name: forkbench, vitest, viem, node, forge. */
  tools: z.record(z.string(), z.string()).optional(),
  git: z.object({ commit: z.string().optional(), dirty: z.boolean() }).optional(),
  compiler: compiler.optional(),
  timing: z.object({ warmups: count, iterations: count }).optional(),
  region: z.string().optional(),
  notes: z.string().optional(),
  /** The user's price of one ether, for fiat columns. */
  fiat: z.object({ etherPrice: z.number().positive(), currency: z.string() }).optional(),
  environments: z.array(environmentTag),
  measurements: z.array(measurement),
  /** Tests that did not run. `id` is `file > describe > test`. */
  skipped: z
    .array(z.object({ id: z.string(), environment: z.string(), reason: z.string().optional() }))
    .optional(),
})

export type Run = z.output<typeof run>
export type EnvironmentTag = z.output<typeof environmentTag>
export type Compiler = z.output<typeof compiler>
