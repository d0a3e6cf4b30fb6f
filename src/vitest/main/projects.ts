import { realpathSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, posix, relative } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { TestProject, VitestPluginContext } from 'vitest/node'
import { addPatterns, setProjects, shareOneWorker } from '../internals.js'
import { isForgeTestFile } from '../protocol.js'
import { usesForkbench } from './bench-files.js'
import { command } from './command.js'
import { type Configured, isWanted } from './configure.js'
import type { ForgeTestFiles } from './forge-test-files.js'

/** Each wait on a live network has its own limit and message, and finality can take an hour. */
const LIVE_TIMEOUT = 6 * 60 * 60 * 1000

/** A cold fork on a paced endpoint, or the trace of a large transaction, can take minutes. */
const SLOW_TIMEOUT = 10 * 60 * 1000

/** After the repo's own projects, so that nothing else runs beside a timing. */
const FIRST_GROUP = 1000

/** Foundry's dependencies, which may have bench files for their own contracts. */
const VENDORED = /^(lib|dependencies)\/[^/]+\//

/** One bench project for each environment, with the forge tests and the bench files that use forkbench. */
export async function addProjects(
  { vitest, project: parent, injectTestProjects }: VitestPluginContext,
  { environments, settings, home }: Configured,
  forgeTests: ForgeTestFiles | undefined,
): Promise<Map<TestProject, string>> {
  const own = [...vitest.projects]
  const taken = new Set(own.map(({ name }) => name))
  const inherits =
    parent.vite === vitest.vite
      ? {}
      : { extends: parent.vite.config.configFile, root: parent.config.root }
  const projects = new Map<TestProject, string>()
  for (const [environment, config] of environments) {
    const name = taken.has(`${environment} (bench)`) ? `forkbench:${environment}` : environment
    const slow = settings.explain || config.kind === 'fork' ? SLOW_TIMEOUT : undefined
    const timeout = config.kind === 'live' ? LIVE_TIMEOUT : slow
    const test = projectOptions(name, timeout, FIRST_GROUP + 2 * projects.size, vitest.distPath)
    const added = await injectTestProjects({ ...inherits, test })
    for (const project of added.filter(({ config }) => config.benchmark.enabled)) {
      // One worker holds the connection for the whole run.
      shareOneWorker(project)
      projects.set(project, environment)
    }
  }
  setProjects(vitest, [...(command.side ? [] : own), ...projects.keys()])

  const isOurs = (file: string) =>
    isWanted(home, file) &&
    (isForgeTestFile(file) ? (forgeTests?.has(file) ?? false) : usesForkbench(file))
  for (const project of projects.keys()) includeFolders(project, forgeTests?.folders ?? [])
  await Promise.all(
    vitest.projects.map((project) => keepFiles(project, projects.has(project), isOurs)),
  )
  vitest.onFilterWatchedSpecification(
    ({ project, moduleId }) => isOurs(moduleId) === projects.has(project),
  )
  return projects
}

function projectOptions(
  name: string,
  timeout: number | undefined,
  groupOrder: number,
  vitestDist: string,
) {
  const here = dirname(dirname(dirname(fileURLToPath(import.meta.url))))
  return {
    name,
    runner: fileURLToPath(new URL('../worker/runner.js', import.meta.url)),
    environment: 'node',
    // Threads start faster than processes, and cannot outlive vitest.
    pool: 'threads',
    sequence: { groupOrder },
    benchmark: { enabled: true },
    ...(timeout && { testTimeout: timeout, hookTimeout: timeout }),
    // A linked forkbench sees another copy of vitest unless vite resolves its imports.
    server: { deps: { [sharesVitest(vitestDist) ? 'external' : 'inline']: [under(here)] } },
  }
}

function sharesVitest(vitestDist: string): boolean {
  const ours = dirname(createRequire(import.meta.url).resolve('vitest/package.json'))
  return realpathSync(ours) === realpathSync(dirname(vitestDist))
}

function under(folder: string): RegExp {
  return new RegExp(`${folder.replaceAll('\\', '/').replace(/[$()*+.?[\]^{|}]/g, '\\$&')}/`)
}

/** By pattern and not by name, so that watch mode takes up a new test file. */
function includeFolders(project: TestProject, folders: string[]): void {
  const patterns = folders.map((folder) => posix.join(globFor(project, folder), '**/*.sol'))
  addPatterns(project, 'include', patterns)
}

/** Every bench project starts out with the same files; this leaves each with its own. */
async function keepFiles(
  project: TestProject,
  forkbench: boolean,
  isOurs: (file: string) => boolean,
): Promise<void> {
  if (!project.config.benchmark.enabled) return
  // The trees of `--base` hold copies of the bench files.
  addPatterns(project, 'exclude', ['**/.forkbench/**'])
  const { testFiles } = await project.globTestFiles()
  const isVendored = (file: string) =>
    !isForgeTestFile(file) && VENDORED.test(globFor(project, file))
  const others = testFiles.filter(
    (file) => isOurs(file) !== forkbench || (forkbench && isVendored(file)),
  )
  const patterns = others.map((file) => globFor(project, file))
  addPatterns(project, 'exclude', patterns)
}

/** The pattern that matches just this path in a project. */
function globFor({ config }: TestProject, path: string): string {
  return relative(config.dir || config.root, path)
    .replaceAll('\\', '/')
    .replace(/[!()*+?@[\]{|}]/g, '\\$&')
}
