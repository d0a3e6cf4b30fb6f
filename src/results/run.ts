import { z } from 'zod'
import { environmentTag } from './environment-tag.js'
import { measurement } from './measurement.js'
import { count } from './values.js'

export const RUN_VERSION = 1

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
export type Compiler = z.output<typeof compiler>
