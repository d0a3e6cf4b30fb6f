import type { Environment, StartContext } from './environment.js'
import type { EnvironmentConfig } from './options.js'

/** Starts one environment, loading only the code of its kind. */
export async function startEnvironment(
  config: EnvironmentConfig,
  context: StartContext,
): Promise<Environment> {
  switch (config.kind) {
    case 'local':
      return (await import('./anvil/start/local.js')).startLocal(config, context)
    case 'fork':
      return (await import('./anvil/fork/fork.js')).startFork(config, context)
    case 'attach':
      return (await import('./anvil/start/attach.js')).startAttach(config, context)
    case 'live':
      return (await import('./live/start.js')).startLive(config, context)
  }
}
