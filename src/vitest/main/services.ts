import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import type { Environment, StartContext } from '../../environments/environment.js'
import type { EnvironmentConfig } from '../../environments/options.js'
import { startEnvironment } from '../../environments/start.js'
import { findBinary } from '../../foundry/binaries.js'
import type { Build } from '../../foundry/build.js'
import type { Compiler } from '../../results/run.js'
import { openChannel } from '../channel.js'
import type { Message, Opened } from '../protocol.js'
import { benchText } from './bench-files.js'
import type { Settings } from './options.js'

type ServicesOptions = {
  settings: Settings
  environments: Map<string, EnvironmentConfig>
  /** Environments that must not start, with the reason. */
  withheld: Map<string, string>
  /** The files that will run, Solidity tests included. */
  benchFiles: string[]
  /** This process runs one of several shards. */
  sharded: boolean
  home: string
  foundryRoot: string
  progress(line: string): void
}

/** What one run needs beside its workers: the build and the environments, started side by side. */
export async function startServices(options: ServicesOptions) {
  const { settings, withheld } = options
  const running = new Map<string, Environment>()
  const stopping = new Map<string, Promise<void>>()
  const versions = new Set<string>()
  let built: Build | undefined
  let couldNotRun = false

  const building = build(options).then((result) => (built = result))
  const starting = new Map<string, Promise<Environment>>()
  for (const [name, config] of options.environments) {
    if (withheld.has(name)) continue
    const started = startEnvironment(config, startContext(options, name))
    starting.set(name, started)
    started.then((environment) => running.set(name, environment), reportedByWorkers)
  }
  building.catch(reportedByWorkers)

  async function open(name: string): Promise<Opened> {
    const skip = withheld.get(name)
    if (skip) return { skip }
    try {
      const [build, environment] = await Promise.all([
        building,
        starting.get(name) as Promise<Environment>,
      ])
      const { warmups, iterations, explain } = settings
      return {
        connection: environment.connection,
        build,
        timing: { warmups, iterations },
        explain,
        root: options.home,
        keyVariables: Object.values(settings.environments ?? {}).flatMap((each) =>
 each.kind === 'live' ? each.privateKeyEnv : [],
),
      }
    } catch (error) {
      couldNotRun = true
      throw error
    }
  }

  const channel = await openChannel(({ environment, name, args }: Message) => {
    if (name === 'open') return open(environment)
    if (name === 'usedCompiler') return void versions.add(args[0] as string)
    return (running.get(environment)?.services[name] as (...args: unknown[]) => unknown)?.(...args)
  })

  function stop(name: string): Promise<void> {
    const stopped =
      stopping.get(name) ?? starting.get(name)?.then((each) => each.stop(), reportedByWorkers)
    if (stopped) stopping.set(name, stopped)
    return stopped ?? Promise.resolve()
  }

  return {
    address: channel.address,
    tagOf: (name: string) => running.get(name)?.tag(),
    forgeVersion: () => built?.forgeVersion,
    compiler: (): Compiler | undefined =>
      built && { ...built.compiler, versions: [...versions].sort() },
    couldNotRun: () => couldNotRun,
    stop,
    /** Stops all that is left, and gives what went wrong in stopping. */
    async close(): Promise<unknown[]> {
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
  const { settings, foundryRoot: root, benchFiles, progress } = options
  if (!existsSync(join(root, 'foundry.toml'))) return undefined
  const forge = findBinary('forge', settings.forge, root)
  const { buildContracts } = await import('../../foundry/build.js')
  const needsTests = benchFiles.some((file) => file.endsWith('.sol'))
  const neededBy = needsTests ? undefined : benchText(benchFiles)
  return buildContracts(forge, root, { neededBy, progress })
}
