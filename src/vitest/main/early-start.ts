import { resolve } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { isForgeTestFile } from '../protocol.js'
import { shared } from '../shared.js'
import { configure, isWanted } from './configure.js'
import { findForgeTests } from './forge-test-files.js'
import { type Services, type ServicesOptions, startServices } from './services.js'

/** The services that were started before vitest was loaded, until the run takes them. */
const early = shared<{ services?: Services; options?: ServicesOptions }>('early', {})

/**
 * Starts the build and the forge tests of a run that has no filter, so that forge works while vitest
 * loads. Only embedded chains are started, since vitest may turn out to want something else.
 */
export async function startEarly(
  pluginOptions: unknown,
  home: string,
  update: boolean,
): Promise<void> {
  const { settings, environments, foundryRoot } = configure(pluginOptions, home)
  if (environments.values().some(({ kind }) => kind !== 'local')) return
  const found = await findForgeTests(settings, foundryRoot)
  const files = found?.files.filter((file) => isWanted(home, file)) ?? []
  if (files.length === 0) return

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
  const services = await startServices(options)
  Object.assign(early, { services, options })
  await services.underway()
}

/** Gives the early services once, if they are what the run needs. Otherwise it stops them. */
export async function takeEarly(needed?: ServicesOptions): Promise<Services | undefined> {
  const { services, options } = early
  early.services = undefined
  if (needed && options && isDeepStrictEqual(workOf(needed), workOf(options))) return services
  await services?.close()
  return undefined
}

function workOf({ settings, environments, benchFiles, update, sharded, home }: ServicesOptions) {
  const tests = [...benchFiles.values()].map(
    (files) => new Set(files.filter(isForgeTestFile).map((file) => resolve(file))),
  )
  return { settings, environments, tests, update, sharded, home: resolve(home) }
}
