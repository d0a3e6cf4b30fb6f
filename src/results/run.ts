import { z } from 'zod'
import { type BuiltContracts, builtContracts } from './contracts.js'
import { type EnvironmentTag, environmentTag } from './environment-tag.js'
import { type RecordedGate, recordedGate } from './gate-options.js'
import type { Measurement } from './measurement.js'
import { measurement } from './measurement-schema.js'
import { type ExplainedSources, explainedSources } from './sources.js'
import { count } from './values.js'

/** The version of the run file's format. */
export const RUN_VERSION = 1

/** Where a run is written, from the folder of the vitest config. */
export const LATEST_RUN = '.forkbench/latest.json'

/** Where the last run's file waits while a newer run has not written its own. */
export const PREVIOUS_RUN = '.forkbench/previous.json'

/** Where the baseline is, unless the config names another path. */
export const DEFAULT_BASELINE = 'forkbench.baseline.json'

/** Where `forkbench run --base` writes the run on the base's contracts. */
export const BASE_RUN = '.forkbench/base.json'

/** The reason of a skipped test that `forgeTests.skip` or `--skip` names. */
export const LEFT_OUT_BY_NAME = 'It was left out by name.'

/** The settings that forge compiled with. */
export type Compiler = {
  /** The Foundry profile. */
  profile?: string
  /** Every solc version that built a deployed contract. */
  versions?: string[]
  /** Whether the optimizer was on. */
  optimizer?: boolean
  /** Foundry's `optimizer_runs`. */
  optimizerRuns?: number
  /** Foundry's `via_ir`. */
  viaIr?: boolean
  /** Foundry's `evm_version`. */
  evmVersion?: string
}

/** A test, a suite or a file that gave no result in one environment. */
export type TestReference = {
  /** `file > describe > test`, or as much of it as applies. */
  id: string
  /** The environment's name. */
  environment: string
  /** Why it was skipped, where that is known. */
  reason?: string
}

/** A test file that, as it is today, could not be measured on the base's contracts. */
export type UnfitFile = {
  /** Its path, as the ids of its measurements begin. */
  file: string
  /** Whether it did not compile there, or a test of it did not pass. */
  problem: 'does-not-compile' | 'fails'
  /**
   * Whether the base's own version of the file was measured in its place. If not, the base has none
   * that runs, and the tests that did not pass were compared with nothing.
   */
  ownVersion: boolean
}

/** Whose contracts a run of `--base` measured today's tests on. */
export type RunBase = {
  /** The ref, as it was given. */
  ref: string
  /** The merge base of the ref and `HEAD`. */
  commit: string
  /** The test files that could not be measured there as they are today. */
  unfit: UnfitFile[]
}

/**
 * Everything that one `vitest bench` measured. `.forkbench/latest.json` holds it as JSON, with each
 * `bigint` as a decimal string.
 */
export type Run = {
  /** The version of the file's format. */
  version: 1
  /** When the run began, in ISO 8601. */
  startedAt?: string
  /** The run was filtered, sharded, interrupted or failed, so what it lacks may still exist. */
  partial?: boolean
  /** How many tests, files or environments failed. A run with any never passes. */
  failures?: number
  /** Why the run did not finish, such as `it was interrupted`. Such a run never passes. */
  unfinished?: string
  /** Which shard this is, such as `1/2`. A merged run has none. */
  shard?: string
  /** `FORKBENCH_ENV` chose the environments, so others may still be configured. */
  selected?: boolean
  /** The gate's settings, which `forkbench compare` uses unless its flags override them. */
  gate?: RecordedGate
  /** Versions by name: forkbench, vitest, viem, node, forge. */
  tools?: Record<string, string>
  /** The state of the repo. Absent outside git. */
  git?: {
    /** The hash of `HEAD`. Absent before the first commit. */
    commit?: string
    /** Whether there were uncommitted changes. */
    dirty: boolean
    /** The folder of `foundry.toml` in the git repo, such as `packages/contracts/`. Absent at its top. */
    prefix?: string
  }
  /** Present in `.forkbench/base.json`, which holds today's tests on another commit's contracts. */
  base?: RunBase
  /** The contracts that were measured. Absent with no `foundry.toml`. */
  build?: BuiltContracts
  /** The source of the functions that were explained. */
  sources?: ExplainedSources
  /** The settings that forge compiled with. Absent with no `foundry.toml`. */
  compiler?: Compiler
  /** The plugin's defaults for each timing. */
  timing?: {
    /** Discarded runs before it. */
    warmups: number
    /** Timed runs. */
    iterations: number
  }
  /** The plugin's `region`. */
  region?: string
  /** The plugin's `notes`. */
  notes?: string
  /** The user's price of ether, for fiat columns. */
  fiat?: {
    /** The price of one ether, in `currency`. */
    etherPrice: number
    /** The currency's name, such as `USD`. */
    currency: string
  }
  /** The environments that started, in the order in which they ran. */
  environments: EnvironmentTag[]
  /** Every measurement, by environment, then file, then the order in which it was taken. */
  measurements: Measurement[]
  /** Tests that did not run. */
  skipped?: TestReference[]
  /** Those of `skipped` that were left out by name. */
  leftOut?: TestReference[]
  /** Tests that passed and measured nothing. */
  unmeasured?: TestReference[]
  /** Tests, suites and files that failed. What they measured never enters a baseline. */
  failed?: TestReference[]
}

/** The schema of `Compiler`. */
export const compiler = z.object({
  profile: z.string().optional(),
  versions: z.array(z.string()).optional(),
  optimizer: z.boolean().optional(),
  optimizerRuns: count.optional(),
  viaIr: z.boolean().optional(),
  evmVersion: z.string().optional(),
}) satisfies z.ZodType<Compiler>

const tests = z.array(
  z.object({ id: z.string(), environment: z.string(), reason: z.string().optional() }),
)

const runBase = z.object({
  ref: z.string(),
  commit: z.string(),
  unfit: z.array(
    z.object({
      file: z.string(),
      problem: z.enum(['does-not-compile', 'fails']),
      ownVersion: z.boolean(),
    }),
  ),
})

/** The schema of a run file. */
export const run = z.object({
  version: z.literal(RUN_VERSION),
  startedAt: z.string().optional(),
  partial: z.boolean().optional(),
  failures: count.optional(),
  unfinished: z.string().optional(),
  shard: z.string().optional(),
  selected: z.boolean().optional(),
  gate: recordedGate.optional(),
  tools: z.record(z.string(), z.string()).optional(),
  git: z
    .object({ commit: z.string().optional(), dirty: z.boolean(), prefix: z.string().optional() })
    .optional(),
  base: runBase.optional(),
  build: builtContracts.optional(),
  sources: explainedSources.optional(),
  compiler: compiler.optional(),
  timing: z.object({ warmups: count, iterations: count }).optional(),
  region: z.string().optional(),
  notes: z.string().optional(),
  fiat: z.object({ etherPrice: z.number().positive(), currency: z.string() }).optional(),
  environments: z.array(environmentTag),
  measurements: z.array(measurement),
  skipped: tests.optional(),
  leftOut: tests.optional(),
  unmeasured: tests.optional(),
  failed: tests.optional(),
}) satisfies z.ZodType<Run>
