import { join } from 'node:path'
import type { TestProject, Vitest, VitestPluginContext } from 'vitest/node'
import { command } from './command.js'
import { type Configured, configure } from './configure.js'
import { type ForgeTestFiles, findForgeTests } from './forge-test-files.js'
import { addProjects } from './projects.js'
import { quietBenchmarks } from './quiet-benchmarks.js'
import { quietForgeFiles } from './quiet-forge-files.js'
import { createReporter } from './reporter.js'
import { setLatestRunAside } from './run-file.js'

/** Checks the options, then adds a project for each environment and the reporter that runs them. */
export async function setUp(context: VitestPluginContext, options: unknown): Promise<void> {
  const { vitest, project } = context
  const home = project.config.root
  if (!command.side) setLatestRunAside(home)
  const configured = configure(options, home)
  const { settings, foundryRoot } = configured
  const forgeTests = await findForgeTests(settings, foundryRoot)
  const projects = await addProjects(context, configured, forgeTests)
  vitest.config.reporters.push(createReporter({ ...configured, vitest, projects }))
  vitest.config.reporters.unshift(quietForgeFiles(vitest))
  if (!settings.benchTables) vitest.config.reporters.push(quietBenchmarks)
  if (vitest.config.watch)
    rerunOnContractChange(vitest, [...projects.keys()], configured, forgeTests)
}

function rerunOnContractChange(
  vitest: Vitest,
  projects: TestProject[],
  { home, foundryRoot }: Configured,
  forgeTests: ForgeTestFiles | undefined,
): void {
  const isOurs = (name: string | undefined) => projects.some((project) => project.name === name)
  // A new file runs only once each project has matched it.
  const isForgeTest = (file: string) =>
    forgeTests?.has(file) && projects.filter((project) => project.matchesTestGlob(file)).length > 0
  vitest.vite.watcher.add(foundryRoot)
  // `--base` writes sources there.
  vitest.vite.watcher.unwatch(join(home, '.forkbench'))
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
