import { z } from 'zod'
import { environmentOptions } from '../../environments/options.js'
import { checkOptions } from '../../errors/options.js'
import { isSet } from '../../foundry/variables.js'
import { gateOptions } from '../../results/gate-options.js'
import { DEFAULT_BASELINE } from '../../results/run.js'
import type { ForgeTestsOptions, ForkbenchOptions } from '../plugin-options.js'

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
const names = z
  .union([path, z.array(path)], 'expected a name or a list of names')
  .transform((given) => [given].flat())
const pattern = z
  .union([path, z.instanceof(RegExp)], 'expected a regular expression')
  .transform((given) => (typeof given === 'string' ? given : given.source))

const forgeTestsSettings = z.strictObject({
  match: globs.optional(),
  exclude: globs.default([]),
  matchTest: pattern.optional(),
  matchContract: pattern.optional(),
  skip: names.default([]),
  fuzzSeed: z.int().nonnegative().default(1),
} satisfies Record<keyof ForgeTestsOptions, z.ZodType>)

const forgeTestsOptions = z
  .union([z.boolean(), forgeTestsSettings], 'expected true, false or { match, … }')
  .optional()
  .transform((given) => (given === true ? forgeTestsSettings.parse({}) : given || undefined))

const forkbenchOptions = z.strictObject({
  environments: z.record(environmentName, environmentOptions).optional(),
  root: path.default('.'),
  anvil: path.optional(),
  forge: path.optional(),
  etherPrice: z.number().positive().optional(),
  currency: z.string().min(1).default('USD'),
  region: z.string().optional(),
  notes: z.string().optional(),
  warmups: z.int().nonnegative().default(3),
  iterations: z.int().positive().default(10),
  explain: z.boolean().default(false),
  sources: z.boolean().default(true),
  benchTables: z.boolean().default(false),
  forgeTests: forgeTestsOptions,
  gate: gateOptions.optional(),
  baseline: path.default(DEFAULT_BASELINE),
  recordings: path.default('forkbench-recordings'),
} satisfies Record<keyof ForkbenchOptions, z.ZodType>)

/** `forgeTests`, checked and with its defaults. */
export type ForgeTestsSettings = z.output<typeof forgeTestsSettings>

/** The plugin's options, checked and with their defaults. */
export type Settings = z.output<typeof forkbenchOptions>

/** Checks the plugin's options, and lets `FORKBENCH_EXPLAIN` override them. */
export function parseOptions(options: unknown): Settings {
  const settings = checkOptions(forkbenchOptions, options, 'forkbench()')
  return process.env.FORKBENCH_EXPLAIN
    ? { ...settings, explain: isSet('FORKBENCH_EXPLAIN') }
    : settings
}
