import { resolve } from 'node:path'
import type { TestProject, Vitest, VitestPluginContext } from 'vitest/node'
import { selectEnvironments } from '../../environments/select.js'
import { type ForgeTestFiles, findForgeTests } from './forge-test-files.js'
import { parseOptions } from './options.js'
import { addProjects } from './projects.js'
import { quietBenchmarks } from './quiet-benchmarks.js'
import { quietForgeFiles } from './quiet-forge-files.js'
import { createReporter } from './reporter.js'
import { setLatestRunAside } from './run-file.js'

/** Checks the options, then adds a project for each environment and the reporter that runs them. */
export async function setUp(context: VitestPluginContext, options: unknown): Promise<void> {
  const { vitest, project } = context
  const home = project.config.root
  setLatestRunAside(home)
  const { settings, environments } = checked(options)
  const foundryRoot = resolve(home, settings.root)
  const forgeTests = await findForgeTests(settings, foundryRoot).catch(couldNotRun)
  const projects = await addProjects(context, environments, settings.explain, forgeTests)
  vitest.config.reporters.push(
    createReporter({ vitest, settings, environments, projects, home, foundryRoot }),
  )
  vitest.config.reporters.unshift(quietForgeFiles(vitest))
  if (!settings.benchTables) vitest.config.reporters.push(quietBenchmarks)
  if (vitest.config.watch)
    rerunOnContractChange(vitest, [...projects.keys()], foundryRoot, forgeTests)
}

function checked(options: unknown) {
  try {
    const settings = parseOptions(options)
    return {
      settings,
      environments: selectEnvironments(settings.environments, process.env.FORKBENCH_ENV),
    }
  } catch (error) {
    return couldNotRun(error)
  }
}

function couldNotRun(error: unknown): never {
  process.exitCode = 2
  throw error
}

function rerunOnContractChange(
  vitest: Vitest,
  projects: TestProject[],
  foundryRoot: string,
  forgeTests: ForgeTestFiles | undefined,
): void {
  const isOurs = (name: string | undefined) => projects.some((project) => project.name === name)
  // A new file runs only once each project has matched it.
  const isForgeTest = (file: string) =>
    forgeTests?.has(file) && projects.filter((project) => project.matchesTestGlob(file)).length > 0
  vitest.vite.watcher.add(foundryRoot)
  vitest.config.watchTriggerPatterns = [
    ...(vitest.config.watchTriggerPatterns ?? []),
    {
      pattern: /(\.sol|\/foundry\.toml|\/remappings\.txt)$/,
      testsToRun: (changed) => [
        ...vitest.state
          .getFiles()
          .flatMap((file) => (isOurs(file.projectName) ? file.filepath : [])),
        ...(isForgeTest(changed) ? [changed] : []),
      ],
    },
  ]
}
