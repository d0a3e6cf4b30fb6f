// All that forkbench does to vitest beyond its documented API. Check these first after upgrading it.
import type { TestAPI, TestRunner } from 'vitest'
import type { TestCase, TestModule, TestProject, Vitest } from 'vitest/node'

type Benchmarks = ReturnType<TestCase['benchmarks']>

/** The option that the `vitest bench` command sets, and that no config file can. */
export const BENCH_COMMAND = { benchmarkOnly: true }

/** Whether the command is `vitest bench`, or merges its reports. */
export function isBenchCommand(config: object): boolean {
  const { benchmarkOnly, mergeReports } = config as {
    benchmarkOnly?: boolean
    mergeReports?: string
  }
  return Boolean(benchmarkOnly || mergeReports)
}

/** Whether `-u` was given. */
export function isUpdating(vitest: Vitest): boolean {
  return vitest.snapshot.options.updateSnapshot === 'all'
}

/** Whether `--exclude` was given, which vitest otherwise merges into the config's own list. */
export function excludesByFlag({ config }: Vitest): boolean {
  return Boolean((config as { cliExclude?: string[] }).cliExclude?.length)
}

/** Replaces the projects, since `injectTestProjects` also adds one for plain tests with each. */
export function setProjects(vitest: Vitest, projects: TestProject[]): void {
  vitest.projects = projects
}

/** Runs a project's files in one worker, whatever the command line says. */
export function shareOneWorker({ config }: TestProject): void {
  config.isolate = false
}

/** Adds patterns to a project's `include` or `exclude` after its config was resolved. */
export function addPatterns(project: TestProject, list: 'include' | 'exclude', patterns: string[]) {
  if (patterns.length === 0) return
  project.config[list] = [...project.config[list], ...patterns]
  project.vitest.clearSpecificationsCache()
}

/** Shows reporters only some of a test's benchmarks; without `keep`, all of them again. */
export function filterBenchmarks(testCase: TestCase, keep?: (each: Benchmarks[number]) => boolean) {
  const all: () => Benchmarks = Object.getPrototypeOf(testCase).benchmarks
  if (keep) testCase.benchmarks = () => all.call(testCase).filter(keep)
  else Reflect.deleteProperty(testCase, 'benchmarks')
}

/** Has vitest's terminal reporters print only some files' lines, unless they are verbose. */
export function filterFileLines(vitest: Vitest, keep: (module: TestModule) => boolean): void {
  type Printer = { verbose?: boolean; printTestModule?(module: TestModule): void }
  for (const reporter of (vitest as unknown as { reporters: Printer[] }).reporters) {
    const print = reporter.printTestModule?.bind(reporter)
    if (print && !reporter.verbose)
      reporter.printTestModule = (module) => keep(module) && print(module)
  }
}

/** Has vitest make a `beforeAll` hook that asks for a fixture, and takes it instead of adding it. */
export function hookAskingFor(
  name: string,
  test: TestAPI,
  collector: ReturnType<typeof TestRunner.getCurrentSuite>,
): unknown {
  // Vitest reads the fixtures that a function wants from its source text.
  const asks = Object.assign(() => {}, { toString: () => `({ ${name} }) => {}` })
  const { on } = collector
  let hook: unknown
  collector.on = (_, ...[made]) => {
    hook = made
  }
  test.beforeAll(asks)
  collector.on = on
  return hook
}
