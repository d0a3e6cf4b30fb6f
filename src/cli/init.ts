import { existsSync, readFileSync } from 'node:fs'
import { dirname, join, relative, resolve } from 'node:path'
import { askGit, runGit } from '../base/git.js'
import { ForkbenchError } from '../errors/error.js'
import { ownFolder } from '../files/own-folder.js'
import { writeAtomically } from '../files/write.js'
import { findBinary } from '../foundry/binaries.js'
import { type Build, buildContracts } from '../foundry/build.js'
import { portable } from '../foundry/sources.js'
import { CONFIGS, findConfig, OWN_CONFIG } from './config-file.js'
import { firstBench } from './first-bench.js'
import { findPackageManager, forkbenchSource, type PackageManager } from './package-manager.js'
import { WORKFLOW_PATH, workflowText } from './workflow.js'

const FIRST_BENCH = 'bench/first.bench.ts'

const PLUGIN_IMPORT = "import { forkbench } from 'forkbench/plugin'"
const PLUGIN_CALL = 'forkbench({ forgeTests: true })'

const NEW_CONFIG = `${PLUGIN_IMPORT}
import { defineConfig } from 'vitest/config'

export default defineConfig({
  plugins: [${PLUGIN_CALL}],
})
`

const PACKAGE = { private: true, type: 'module', scripts: { bench: 'vitest bench --run' } }

/** Sets a Foundry repo up. It only ever adds files, and adds none unless the repo builds. */
export async function init({ workflow }: { workflow?: boolean }): Promise<number> {
  if (!existsSync('foundry.toml'))
    throw new ForkbenchError(
      'FILE_MISSING',
      'There is no foundry.toml here.',
      'Run `forkbench init` in the root of a Foundry repo.',
    )
  const built = await build()
  const bench = firstBench(built)
  const manager = await findPackageManager(process.cwd())
  const config = CONFIGS.find((name) => existsSync(name))
  const configText = config === undefined ? NEW_CONFIG : readFileSync(config, 'utf8')
  const lacksPlugin = config !== undefined && findConfig() !== config

  add('package.json', `${JSON.stringify(PACKAGE, null, 2)}\n`)
  add(lacksPlugin ? OWN_CONFIG : (config ?? 'vitest.config.mts'), NEW_CONFIG)
  add(FIRST_BENCH, bench)
  ownFolder('.')
  const top = (await askGit(['rev-parse', '--show-cdup'])) || '.'
  if (workflow) addWorkflow(top, manager, built)

  const steps = [
    installStep(manager),
    lacksPlugin &&
      `${config} is yours, so it was left alone. Add \`${PLUGIN_CALL}\` to its plugins (${PLUGIN_IMPORT}) and delete ${OWN_CONFIG} when you like.`,
    !lacksPlugin &&
      !configText.includes('forgeTests') &&
      `To measure the calls of your forge tests too, give \`forkbench()\` in ${config} the option \`forgeTests: true\`.`,
    !(await isIgnored('node_modules')) && 'Add node_modules to .gitignore.',
    `Run \`${manager.exec} vitest bench --run${lacksPlugin ? ` --config ${OWN_CONFIG}` : ''}\`.`,
    `Compare a branch with the one that it left: \`${manager.exec} forkbench run --base main\`.`,
    !workflow &&
      !existsSync(join(top, WORKFLOW_PATH)) &&
      'To check pull requests on GitHub, run `init` again with `--workflow`.',
  ]
  console.log(`\nNext:\n${steps.flatMap((step) => (step ? `  - ${step}` : [])).join('\n')}`)
  return 0
}

async function build(): Promise<Build> {
  console.log('Building the repo with forge, to choose a contract for the first bench.')
  try {
    return await buildContracts(findBinary('forge'), process.cwd(), { progress: console.log })
  } catch (error) {
    console.log('The build failed, so nothing was set up.')
    throw error
  }
}

function add(path: string, content: string): void {
  if (existsSync(path)) console.log(`Kept ${path}`)
  else {
    writeAtomically(path, content)
    console.log(`Wrote ${path}`)
  }
}

/** GitHub reads workflows only at the top of the git repo, which may be above the Foundry root. */
function addWorkflow(
  top: string,
  { ci }: PackageManager,
  { forgeVersion, out, cache }: Build,
): void {
  const fromTop = (path: string) => portable(relative(top, path)) || '.'
  const action = fromTop(installedAt('forkbench') ?? 'node_modules/forkbench')
  add(
    join(top, WORKFLOW_PATH),
    workflowText({
      install: ci,
      folder: fromTop('.'),
      action,
      builds: [out, cache].map(fromTop),
      forgeVersion,
    }),
  )
}

function installStep(manager: PackageManager): string | undefined {
  const source = forkbenchSource(process.cwd(), resolve(import.meta.dirname, '../..'))
  const missing = ['vitest', ...manager.peers, 'viem', 'forkbench']
    .filter((name) => !installedAt(name))
    .map((name) => (name === 'forkbench' ? source : name))
  return missing.length > 0 ? `Run \`${manager.add} ${missing.join(' ')}\`.` : undefined
}

/** Git exits 1 for a path that it would track, and 128 outside a repo. */
async function isIgnored(folder: string): Promise<boolean> {
  return (await runGit(['check-ignore', '--quiet', `${folder}/`])).status !== 1
}

/** Not through NODE_PATH, where `pnpm dlx` puts its own copy of us. */
function installedAt(name: string, folder = process.cwd()): string | undefined {
  const path = join(folder, 'node_modules', name)
  if (existsSync(path)) return path
  return dirname(folder) === folder ? undefined : installedAt(name, dirname(folder))
}
