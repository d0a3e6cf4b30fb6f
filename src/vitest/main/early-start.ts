import { resolve } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { selectEnvironments } from '../../environments/select.js'
import { findForgeTests } from './forge-test-files.js'
import { parseOptions } from './options.js'
import { isSolidity, type Services, type ServicesOptions, startServices } from './services.js'

/** Services that were started before vitest was loaded. */
export type EarlyServices = {
  /** Gives them once, if they are what the run would have started. Otherwise it stops them. */
  take(needed?: ServicesOptions): Promise<Services | undefined>
}

/**
 * Starts the build and the forge tests of a run that has no filter, so that forge works while vitest
 * loads. Only embedded chains are started, since vitest may turn out to want something else.
 */
export async function startEarly(
  pluginOptions: unknown,
  home: string,
  update: boolean,
): Promise<EarlyServices | undefined> {
  const settings = parseOptions(pluginOptions)
  const environments = selectEnvironments(settings.environments, process.env.FORKBENCH_ENV)
  if (environments.values().some(({ kind }) => kind !== 'local')) return undefined
  const foundryRoot = resolve(home, settings.root)
  const files = (await findForgeTests(settings, foundryRoot))?.files ?? []
  if (files.length === 0) return undefined

  const options: ServicesOptions = {
    settings,
    environments,
    benchFiles: new Map(environments.keys().map((name) => [name, files])),
    withheld: new Map(),
    update,
    sharded: false,
    home,
    foundryRoot,
    progress: (line) => console.log(`[forkbench] ${line}`),
  }
  let unclaimed: Services | undefined = await startServices(options)
  await unclaimed.underway()
  return {
    async take(needed) {
      const services = unclaimed
      unclaimed = undefined
      if (needed && isDeepStrictEqual(workOf(needed), workOf(options))) return services
      await services?.close()
      return undefined
    },
  }
}

function workOf({ settings, environments, benchFiles, update, sharded, home }: ServicesOptions) {
  const tests = [...benchFiles.values()].map(
    (files) => new Set(files.filter(isSolidity).map((file) => resolve(file))),
  )
  return { settings, environments, tests, update, sharded, home: resolve(home) }
}
