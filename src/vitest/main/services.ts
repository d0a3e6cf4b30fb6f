import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { type Environment, type StartContext, serve } from '../../environments/environment.js'
import type { EnvironmentConfig } from '../../environments/options.js'
import { startEnvironment } from '../../environments/start.js'
import { findBinary } from '../../foundry/binaries.js'
import { type Build, buildContracts } from '../../foundry/build.js'
import { settingsOf } from '../../foundry/saved-settings.js'
import { buildForTests } from '../../measure/forge-tests/checked-build.js'
import type { Measurement } from '../../results/measurement.js'
import type { Compiler } from '../../results/run.js'
import { openChannel } from '../channel.js'
import { type ForgeTestFile, isForgeTestFile, type Message, type Opened } from '../protocol.js'
import { benchText } from './bench-files.js'
import { command } from './command.js'
import type { ForgeResults } from './forge-tests.js'
import type { Settings } from './options.js'

/** What a run is to start. */
export type ServicesOptions = {
  settings: Settings
  environments: Map<string, EnvironmentConfig>
  /** Environments that must not start, with the reason. */
  withheld: Map<string, string>
  /** The files that will run in each environment, Solidity tests included. */
  benchFiles: Map<string, string[]>
  /** The run will write the baseline. */
  update: boolean
  /** This process runs one of several shards. */
  sharded: boolean
  home: string
  foundryRoot: string
  progress(line: string): void
}

/** The build and the environments of one run. */
export type Services = Awaited<ReturnType<typeof startServices>>

/** If forge's tests have not started by then, it is compiling, and this thread is free meanwhile. */
const USUAL_START = 1000

/** What one run needs beside its workers: the build and the environments, started side by side. */
export async function startServices(options: ServicesOptions) {
  const { settings, withheld } = options
  const running = new Map<string, Environment>()
  const stopping = new Map<string, Promise<void>>()
  const versions = new Set<string>()
  let built: Build | undefined
  let failure: unknown

  const building = build(options).then((result) => (built = result))
  const starting = new Map<string, Promise<Environment>>()
  for (const [name, config] of options.environments) {
    if (withheld.has(name)) continue
    const started = startEnvironment(config, startContext(options, name))
    starting.set(name, started)
    started.then((environment) => running.set(name, environment), reportedByWorkers)
  }
  building.catch(reportedByWorkers)

  const forgeRuns = new Map<string, Promise<ForgeResults>>()
  const forgeStarted = Promise.withResolvers<void>()
  const closing = new AbortController()

  function ready(name: string): Promise<[Build | undefined, Environment]> {
    return Promise.all([building, starting.get(name) as Promise<Environment>]).catch(failToRun)
  }

  function failToRun(error: unknown): never {
    failure ??= error
    throw error
  }

  /** One run of forge serves all of an environment's Solidity files. */
  function forgeResults(name: string): Promise<ForgeResults> | undefined {
    const files = options.benchFiles.get(name)?.filter(isForgeTestFile) ?? []
    if (files.length === 0 || forgeRuns.has(name)) return forgeRuns.get(name)
    // Loading holds the thread, so it is done once the node is ready and while forge still builds.
    const loading = Promise.resolve(starting.get(name)).then(() => import('./forge-tests.js'))
    const run = Promise.all([ready(name), loading])
      .then(([[build, environment], { runForgeTests }]) =>
        runForgeTests({
          ...options,
          name,
          files,
          build: build as Build,
          environment,
          // A side's failures are not shown, and today's run has checked the names.
          isBase: command.side !== undefined,
          onCompiler: (version) => versions.add(version),
          onStarted: forgeStarted.resolve,
          signal: closing.signal,
        }),
      )
      .catch(failToRun)
    forgeRuns.set(name, run)
    return run
  }

  async function forgeTests(name: string, file: string): Promise<ForgeTestFile> {
    const skip = withheld.get(name)
    return skip ? { skip } : (await (forgeResults(name) as Promise<ForgeResults>))(file)
  }

  async function open(name: string): Promise<Opened> {
    const skip = withheld.get(name)
    if (skip) return { skip }
    const [build, { connection }] = await ready(name)
    // forge reads the same node, so it must be done before a bench changes anything there.
    await forgeResults(name)?.catch(reportedByWorkers)
    const { warmups, iterations, explain } = settings
    const keyVariables = Object.values(settings.environments ?? {}).flatMap((each) =>
      each.kind === 'live' ? each.privateKeyEnv : [],
    )
    const timing = { warmups, iterations }
    return { connection, build, timing, explain, root: options.home, keyVariables }
  }

  // The first environment's forge tests need not wait for its worker to ask.
  const [first] = starting.keys()
  if (first) forgeResults(first)?.catch(reportedByWorkers)

  const channel = await openChannel(({ environment, name, args }: Message) => {
    if (name === 'open') return open(environment)
    if (name === 'forgeTests') return forgeTests(environment, args[0] as string)
    if (name === 'usedCompiler') return void versions.add(args[0] as string)
    return serve(running.get(environment), name, ...args)
  })

  function stop(name: string): Promise<void> {
    const stopped =
      stopping.get(name) ?? starting.get(name)?.then((each) => each.stop(), reportedByWorkers)
    if (stopped) stopping.set(name, stopped)
    return stopped ?? Promise.resolve()
  }

  return {
    address: channel.address,
    /** Resolves once forge is running the first tests, and needs this thread less. */
    underway: () =>
      Promise.race([
        forgeStarted.promise,
        Promise.allSettled(forgeRuns.values()),
        sleep(USUAL_START, undefined, { ref: false }),
      ]),
    /** The build, or `undefined` where there is none or it failed. */
    built: building.catch(() => undefined),
    revise: (measurement: Measurement) =>
      running.get(measurement.environment)?.revise?.(measurement) ?? measurement,
    tagOf: (name: string) => running.get(name)?.tag(),
    forgeVersion: () => built?.forgeVersion,
    compiler: (): Compiler | undefined =>
      built && { ...built.compiler, versions: [...versions].sort() },
    /** The first error that kept the build, an environment or forge from running. */
    failure: () => failure,
    stop,
    /** Stops all that is left, and gives what went wrong in stopping. */
    async close(): Promise<unknown[]> {
      closing.abort()
      const outcomes = await Promise.allSettled([...starting.keys()].map(stop))
      await building.catch(reportedByWorkers)
      channel.close()
      return outcomes.flatMap((outcome) => (outcome.status === 'rejected' ? [outcome.reason] : []))
    },
  }
}

/** A failure to start reaches the user through `open`, as the failure of each bench file. */
function reportedByWorkers(): void {}

function startContext(
  { settings, home, foundryRoot, sharded, progress }: ServicesOptions,
  name: string,
): StartContext {
  return {
    root: foundryRoot,
    anvil: settings.anvil,
    sharded,
    recordings: resolve(home, settings.recordings),
    progress: (line) => progress(`${name}: ${line}`),
  }
}

async function build(options: ServicesOptions): Promise<Build | undefined> {
  const { settings, home, foundryRoot: root, benchFiles, progress } = options
  if (!existsSync(join(root, 'foundry.toml'))) return undefined
  const forge = findBinary('forge', settings.forge, root)
  if (command.base) {
    const { seedBase } = await import('../../base/seed.js')
    await seedBase(home, command.base, await settingsOf({ forge, root }))
  }
  const leaveOutBroken = command.side?.isBase
  const files = [...benchFiles.values()].flat()
  if (files.some(isForgeTestFile))
    return buildForTests(settings.forge, root, { leaveOutBroken, progress })
  return buildContracts(forge, root, { neededBy: benchText(files), leaveOutBroken, progress })
}
