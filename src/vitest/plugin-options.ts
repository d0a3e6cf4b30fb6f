import type { EnvironmentOptions } from '../environments/environment-options.js'
import type { GateOptions } from '../results/gate-options.js'

/** Which of the repo's forge tests to measure. */
export type ForgeTestsOptions = {
  /**
   * The test files to take, as globs or folders from the folder of `foundry.toml`.
   *
   * @defaultValue All files with tests.
   * @example 'test/gas/**'
   */
  match?: string | string[] | undefined
  /** Test files to leave out, written as in `match`. */
  exclude?: string | string[] | undefined
  /** Only the test functions that match, as with forge's `--match-test`. */
  matchTest?: string | RegExp | undefined
  /** Only the test contracts that match, as with forge's `--match-contract`. */
  matchContract?: string | RegExp | undefined
  /**
   * Tests to leave out by name: a contract, a function, or `Contract.function`. The verdict counts
   * them. `forkbench run --skip` adds to these.
   *
   * @example 'VaultTest.test_counterfactual'
   */
  skip?: string | string[] | undefined
  /**
   * Chooses the one input that each fuzz test is run with. Changing it changes their figures.
   *
   * @defaultValue 1
   */
  fuzzSeed?: number | undefined
}

/** The options of the `forkbench()` plugin. An unknown key is an error. */
export type ForkbenchOptions = {
  /**
   * The chains to run on, by name. A live one runs only when `FORKBENCH_ENV` names it.
   *
   * @defaultValue `{ local: { kind: 'local' } }`
   */
  environments?: Record<string, EnvironmentOptions> | undefined
  /**
   * Also measure each call that the repo's forge tests make to another contract.
   *
   * @defaultValue false
   * @example { match: 'test/gas/**' }
   */
  forgeTests?: boolean | ForgeTestsOptions | undefined
  /**
   * The folder that holds `foundry.toml`, from vitest's root.
   *
   * @defaultValue '.'
   */
  root?: string | undefined
  /**
   * The path of the `anvil` to use.
   *
   * @defaultValue The one that comes with forkbench.
   */
  anvil?: string | undefined
  /**
   * The path of the `forge` to use.
   *
   * @defaultValue The one on `PATH`, else in `~/.foundry/bin`, else the one that comes with forkbench.
   */
  forge?: string | undefined
  /** The price of one ether in `currency`. With it, reports show totals in that currency too. */
  etherPrice?: number | undefined
  /**
   * The name of the currency that `etherPrice` is in.
   *
   * @defaultValue 'USD'
   */
  currency?: string | undefined
  /** Where the run is made from. It is recorded with the timings, which depend on it. */
  region?: string | undefined
  /** Any text, recorded with the run and shown in its report. */
  notes?: string | undefined
  /**
   * How many runs of a read or a log query are discarded before it is timed.
   *
   * @defaultValue 3
   */
  warmups?: number | undefined
  /**
   * How many runs of a read or a log query are timed.
   *
   * @defaultValue 10
   */
  iterations?: number | undefined
  /**
   * Record where each measurement's gas went, so that a change names its cause. `FORKBENCH_EXPLAIN`
   * overrides this.
   *
   * @defaultValue false
   */
  explain?: boolean | undefined
  /**
   * Keep the source of each explained function in the run file, for the HTML report to show.
   *
   * @defaultValue true
   */
  sources?: boolean | undefined
  /**
   * Also print vitest's own table of hz for each read and log query.
   *
   * @defaultValue false
   */
  benchTables?: boolean | undefined
  /**
   * Whether a rise against the baseline fails the run, and by how much it may rise. `FORKBENCH_GATE`
   * switches it on or off.
   *
   * @defaultValue On, with no tolerance, when there is a baseline.
   * @example { tolerance: '0.5%', strict: true }
   */
  gate?: GateOptions | undefined
  /**
   * The baseline's path, from vitest's root.
   *
   * @defaultValue 'forkbench.baseline.json'
   */
  baseline?: string | undefined
  /**
   * The folder for the recordings of pinned forks, from vitest's root.
   *
   * @defaultValue 'forkbench-recordings'
   */
  recordings?: string | undefined
}
