import { randomUUID } from 'node:crypto'
import { relative } from 'node:path'
import type { TestModule, TestProject, TestSpecification, Vitest } from 'vitest/node'
import type { EnvironmentConfig } from '../../environments/options.js'
import { attempt } from '../../errors/attempt.js'
import type { RunContracts } from '../../explain/contracts.js'
import { portable } from '../../foundry/sources.js'
import { toJson } from '../../results/json.js'
import type { Run } from '../../results/run.js'
import { excludesByFlag, isUpdating } from '../internals.js'
import { assembleRun, measurementsOf, type Part } from './assemble.js'
import type { Configured } from './configure.js'
import { takeEarly } from './early-start.js'
import { gitState, toolVersions } from './provenance.js'
import { type Services, type ServicesOptions, startServices } from './services.js'

/** What the plugin set up. `home` is the folder of the vitest config that lists it. */
export type PluginContext = Configured & {
  vitest: Vitest
  /** Each of our projects, with the name of its environment. */
  projects: Map<TestProject, string>
}

export type ProcessRun = Awaited<ReturnType<typeof beginRun>>

/** Kept outside any one run, and so across the restart that follows a change of config. */
const liveRunsSoFar = new Set<string>()

const NO_LIVE_RERUN = 'A live environment is not run again in watch mode, because it costs money.'

/** This process's share of a run: starts what `specifications` need, and follows their results. */
export async function beginRun(
  plugin: PluginContext,
  specifications: readonly TestSpecification[],
) {
  const { vitest, settings, projects, home } = plugin
  const id = randomUUID()
  const startedAt = new Date().toISOString()
  const planned = Map.groupBy(specifications, ({ project }) => projects.get(project) as string)
  const environments = new Map([...plugin.environments].filter(([name]) => planned.has(name)))
  const progress = (line: string) => vitest.logger.log(`[forkbench] ${line}`)
  const needed: ServicesOptions = {
    ...plugin,
    environments,
    benchFiles: new Map(
      [...planned].map(([name, files]) => [name, files.map(({ moduleId }) => moduleId)]),
    ),
    update: isUpdating(vitest),
    sharded: (vitest.config.shard?.count ?? 1) > 1,
    withheld: withhold(vitest, environments),
    progress,
  }
  const services = (await takeEarly(needed)) ?? (await startServices(needed))

  const fileCounts = new Map<string, number>()
  for (const [project, environment] of projects) {
    project.provide('forkbench', { ...services.address, environment })
    fileCounts.set(environment, (await project.globTestFiles()).testFiles.length)
  }
  let git: Run['git']
  const readingGit = gitState(home, plugin.foundryRoot, [
    '.forkbench',
    '.vitest',
    '.vitest-reports',
  ]).then((state) => (git = state))
  const modules = new Set<TestModule>()
  const done = new Map<string, number>()
  const describing = readBuild(services, home)
  const contracts = new Map<string, RunContracts | undefined>()

  /** An environment stops with its last file, so that a blob report gets its final tag. */
  async function endEnvironment(environment: string): Promise<void> {
    // A failure to stop is reported when the services close.
    await services.stop(environment).catch(() => {})
    const own = [...modules].filter(({ project }) => projects.get(project) === environment)
    contracts.set(environment, (await describing)?.(own.flatMap(measurementsOf)))
  }

  function partOf(environment: string): Part {
    const tag = services.tagOf(environment)
    const forge = services.forgeVersion()
    const { warmups, iterations, region, notes, etherPrice, currency } = settings
    return {
      process: id,
      environment,
      position: [...plugin.environments.keys()].indexOf(environment),
      files: { all: fileCounts.get(environment) ?? 0, done: done.get(environment) ?? 0 },
      tag: tag && { name: environment, ...tag },
      header: {
        startedAt,
        partial: isFiltered(vitest, specifications),
        shard: vitest.config.shard && `${vitest.config.shard.index}/${vitest.config.shard.count}`,
        selected: Boolean(process.env.FORKBENCH_ENV?.trim()) || undefined,
        tools: { ...toolVersions(vitest.version), ...(forge && { forge }) },
        git,
        build: contracts.get(environment)?.build,
        sources: settings.sources ? contracts.get(environment)?.sources : undefined,
        compiler: services.compiler(),
        timing: { warmups, iterations },
        region,
        notes,
        fiat: etherPrice === undefined ? undefined : { etherPrice, currency },
      },
    }
  }

  return {
    services,
    environments,
    /** As the ids of their measurements begin. */
    files: [
      ...new Set(specifications.map(({ moduleId }) => portable(relative(home, moduleId)))),
    ].sort(),
    progress,
    fileStarted: (module: TestModule) => void modules.add(module),
    async fileEnded(module: TestModule): Promise<void> {
      const environment = projects.get(module.project) as string
      modules.add(module)
      done.set(environment, (done.get(environment) ?? 0) + 1)
      await readingGit
      if (done.get(environment) === planned.get(environment)?.length)
        await endEnvironment(environment)
      module.meta().forkbenchPart = toJson(partOf(environment))
    },
    /** All that has been measured so far. Synchronous, so that it works while the process exits. */
    result(interrupted: boolean): Run {
      const files = [...modules].map((module) => ({
        module,
        environment: projects.get(module.project) as string,
      }))
      const run = assembleRun([...environments.keys()].map(partOf), files, interrupted)
      return { ...run, measurements: run.measurements.map(services.revise) }
    },
  }
}

/** Reads the contracts while forge runs the tests. A run that cannot describe them still has figures. */
async function readBuild({ built }: Services, home: string) {
  const [build, { readContracts }] = await Promise.all([
    built,
    import('../../explain/contracts.js'),
  ])
  return build && attempt(() => readContracts(build, home))
}

function withhold(
  vitest: Vitest,
  environments: Map<string, EnvironmentConfig>,
): Map<string, string> {
  const live = [...environments].flatMap(([name, { kind }]) =>
    vitest.config.watch && kind === 'live' ? name : [],
  )
  const repeats = live.filter((name) => liveRunsSoFar.has(name))
  for (const name of live) liveRunsSoFar.add(name)
  return new Map(repeats.map((name) => [name, NO_LIVE_RERUN]))
}

/** Whether tests were left out of the files that ran. */
function isFiltered(vitest: Vitest, specifications: readonly TestSpecification[]): boolean {
  return Boolean(
    vitest.getGlobalTestNamePattern() ||
      vitest.config.tagsFilter?.length ||
      excludesByFlag(vitest) ||
      specifications.some(({ testLines, testIds }) => testLines?.length || testIds?.length),
  )
}
