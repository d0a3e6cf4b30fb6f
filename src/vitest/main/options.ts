import { z } from 'zod'
import { environmentOptions } from '../../environments/options.js'
import { checkOptions } from '../../errors/options.js'
import { isSet } from '../../foundry/variables.js'
import { gateOptions } from '../../results/gate-options.js'

const path = z.string().min(1)
const environmentName = z
  .string()
  .regex(
    /^[^,\s]([^,]*[^,\s])?$/,
    'expected a name with no comma, so that FORKBENCH_ENV can select it',
  )

const globs = z
  .union([path, z.array(path)], 'expected a glob or a list of globs')
  .transform((given) => [given].flat())
const pattern = z
  .union([path, z.instanceof(RegExp)], 'expected a regular expression')
  .transform((given) => (typeof given === 'string' ? given : given.source))

const forgeTestsSettings = z.strictObject({
  match: globs.optional(),
  exclude: globs.default([]),
  matchTest: pattern.optional(),
  matchContract: pattern.optional(),
  fuzzSeed: z.int().nonnegative().default(1),
})

const forgeTestsOptions = z
  .union([z.boolean(), forgeTestsSettings], 'expected true, false or { match, … }')
  .optional()
  .transform((given) => (given === true ? forgeTestsSettings.parse({}) : given || undefined))

const forkbenchOptions = z.strictObject({
  /** By name. `local` alone by default. */
  environments: z.record(environmentName, environmentOptions).optional(),
  /** The folder that holds `foundry.toml`; vitest's root by default. */
  root: path.default('.'),
  /** The path of the `anvil` to use. */
  anvil: path.optional(),
  /** The path of the `forge` to use. */
  forge: path.optional(),
  /** The price of one ether, to show totals in `currency` too. */
  etherPrice: z.number().positive().optional(),
  currency: z.string().min(1).default('USD'),
  /** Where the run is made from; recorded with its timings. */
  region: z.string().optional(),
  notes: z.string().optional(),
  /** Discarded runs before each timing. */
  warmups: z.int().nonnegative().default(3),
  /** Timed runs of each read or log query. */
  iterations: z.int().positive().default(10),
  /** Record where each measurement's gas went. Also `FORKBENCH_EXPLAIN=1`. */
  explain: z.boolean().default(false),
  benchTables: z.boolean().default(false),
  forgeTests: forgeTestsOptions,
  gate: gateOptions.optional(),
  baseline: path.default('forkbench.baseline.json'),
  /** The folder for recordings of pinned forks. */
  recordings: path.default('forkbench-recordings'),
})

export type ForkbenchOptions = z.input<typeof forkbenchOptions>
export type ForgeTestsSettings = z.output<typeof forgeTestsSettings>
export type Settings = z.output<typeof forkbenchOptions>

export function parseOptions(options: unknown): Settings {
  const settings = checkOptions(forkbenchOptions, options, 'forkbench()')
  return process.env.FORKBENCH_EXPLAIN
    ? { ...settings, explain: isSet('FORKBENCH_EXPLAIN') }
    : settings
}
