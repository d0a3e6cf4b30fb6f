import type { Plugin } from 'vitest/config'
import type { Vitest } from 'vitest/node'
import { isBenchCommand } from './vitest/internals.js'
import type { ForkbenchOptions } from './vitest/plugin-options.js'

export type {
  AttachEnvironmentOptions,
  EnvironmentOptions,
  ForkEnvironmentOptions,
  LiveEnvironmentOptions,
  LocalEnvironmentOptions,
  LocalFees,
  RpcOption,
} from './environments/environment-options.js'
export type { EvmVersion, RulesName } from './environments/rules.js'
export type {
  Allowance,
  Allowances,
  GateOptions,
  GateSettings,
  Tolerance,
} from './results/gate-options.js'
export type { ForgeTestsOptions, ForkbenchOptions } from './vitest/plugin-options.js'

/** The hook runs once for each project that inherits the plugin. */
const configured = new WeakSet<Vitest['config']>()

/**
 * Runs forge tests and the bench files that import from `forkbench` on each selected environment. It
 * does nothing, and loads nothing, unless the command is `vitest bench` or merges its reports.
 *
 * @example
 * export default defineConfig({ plugins: [forkbench()] })
 */
export function forkbench(options: ForkbenchOptions = {}): Plugin {
  return {
    name: 'forkbench',
    // For the commands that read a config without running vitest.
    api: { options },
    config({ test }) {
      if (!test?.projects || !isBenchCommand(test)) return
      // Projects from other files do not inherit the plugin, and only a project gets the hook below.
      const carrier = { test: { name: 'forkbench', benchmark: { exclude: ['**'] } } }
      return { test: { projects: [carrier] } }
    },
    async configureVitest(context) {
      const { config } = context.vitest
      if (!isBenchCommand(config) || configured.has(config)) return
      configured.add(config)
      const { setUp } = await import('./vitest/main/set-up.js')
      await setUp(context, options).catch((error) => {
        // The run could not be made, which is not the same as a failure.
        process.exitCode = 2
        throw error
      })
    },
  }
}
