import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join, resolve } from 'node:path'
import { ForkbenchError } from '../errors/error.js'
import { writeAtomically } from '../files/write.js'
import { firstBench } from './first-bench.js'

const CONFIGS = ['vitest', 'vite'].flatMap((tool) =>
  ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'].map((ending) => `${tool}.config.${ending}`),
)
const FIRST_BENCH = 'bench/first.bench.ts'
const OWN_CONFIG = 'vitest.bench.config.mts'

const PLUGIN_IMPORT = "import { forkbench } from 'forkbench/plugin'"

const NEW_CONFIG = `${PLUGIN_IMPORT}
import { defineConfig } from 'vitest/config'

export default defineConfig({
  plugins: [forkbench()],
})
`

const PACKAGE = { private: true, type: 'module', scripts: { bench: 'vitest bench --run' } }

/** Sets a Foundry repo up. It only ever adds files. */
export async function init(): Promise<number> {
  if (!existsSync('foundry.toml'))
    throw new ForkbenchError(
      'FILE_MISSING',
      'There is no foundry.toml here.',
      'Run `forkbench init` in the root of a Foundry repo.',
    )
  const config = CONFIGS.find((name) => existsSync(name))
  const lacksPlugin =
    config !== undefined && !readFileSync(config, 'utf8').includes('forkbench/plugin')

  await add('package.json', () => `${JSON.stringify(PACKAGE, null, 2)}\n`)
  await add(lacksPlugin ? OWN_CONFIG : (config ?? 'vitest.config.mts'), () => NEW_CONFIG)
  await add(FIRST_BENCH, firstBench)
  await add('.forkbench/.gitignore', () => '*\n')

  const missing = ['forkbench', 'vitest', 'viem'].filter((name) => !isInstalled(name))
  const steps = [
    missing.length > 0 && `Install ${missing.join(', ')} as development dependencies.`,
    lacksPlugin &&
      `${config} is yours, so it was left alone. Add \`forkbench()\` to its plugins (${PLUGIN_IMPORT}) and delete ${OWN_CONFIG} when you like.`,
    !isIgnored('node_modules') && 'Add node_modules to .gitignore.',
    `Run \`npx vitest bench --run${lacksPlugin ? ` --config ${OWN_CONFIG}` : ''}\`. With \`-u\` it also writes the baseline, to commit.`,
  ]
  console.log(`\nNext:\n${steps.flatMap((step) => (step ? `  - ${step}` : [])).join('\n')}`)
  return 0
}

async function add(path: string, content: () => string | Promise<string>): Promise<void> {
  if (existsSync(path)) console.log(`Kept ${path}`)
  else {
    writeAtomically(path, await content())
    console.log(`Wrote ${path}`)
  }
}

/** Git exits 1 for a path that it would track, and 128 outside a repo. */
function isIgnored(folder: string): boolean {
  return spawnSync('git', ['check-ignore', '--quiet', `${folder}/`]).status !== 1
}

function isInstalled(name: string): boolean {
  const folders = createRequire(resolve('package.json')).resolve.paths(name) ?? []
  return folders.some((folder) => existsSync(join(folder, name)))
}
