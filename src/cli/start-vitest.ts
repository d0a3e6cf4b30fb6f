import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { ForkbenchError } from '../errors/error.js'
import { ownFolder } from '../files/own-folder.js'
import { BENCH_COMMAND } from '../vitest/internals.js'
import { peekAtOptions, vitestFolder } from './config-file.js'

type VitestNode = typeof import('vitest/node')

const WITHOUT_CONFIG = { forgeTests: true }

/** vitest's API, from the copy that will run. */
export function importVitest(): Promise<VitestNode> {
  return import(pathToFileURL(join(vitestFolder(), 'dist/node.js')).href)
}

/**
 * Starts the forge tests before vitest is loaded. What goes wrong here goes wrong again under vitest,
 * which reports it.
 */
export async function startForge(config: string | undefined, update = false): Promise<void> {
  if (!config && !existsSync('foundry.toml')) return
  try {
    const options = config ? await peekAtOptions(config) : WITHOUT_CONFIG
    if (!options?.forgeTests) return
    const { startEarly } = await import('../vitest/main/early-start.js')
    await startEarly(options, resolve(), update)
  } catch {}
}

/** Runs `vitest bench` in this process: with a config that `args` name, or else with `forgeTests` on. */
export async function startVitest(args: string[]): Promise<void> {
  const watches = args.includes('--watch') || args.includes('-w')
  const bench = ['bench', ...(watches ? [] : ['--run']), ...args]
  if (!namesConfig(args)) return runWithoutConfig(bench).catch(stopForge)
  const entry = join(vitestFolder(), 'vitest.mjs')
  process.argv.splice(1, Infinity, entry, ...bench)
  await import(pathToFileURL(entry).href)
}

/** Services that vitest never took would keep the process alive. */
async function stopForge(error: unknown): Promise<never> {
  await (await import('../vitest/main/early-start.js')).takeEarly()
  throw error
}

/** Whether vitest's flags name a config. */
export function namesConfig(args: string[]): boolean {
  return args.some((flag) => /^(-c|--config)(=|$)/.test(flag))
}

async function runWithoutConfig(args: string[]): Promise<void> {
  if (!existsSync('foundry.toml'))
    throw new ForkbenchError(
      'FILE_MISSING',
      'There is no foundry.toml here, and no vitest config that uses forkbench.',
      'Run `forkbench run` in the root of a Foundry repo.',
    )
  const folder = ownFolder('.')
  const [node, { forkbench }] = await Promise.all([
    import('vitest/node') as Promise<VitestNode>,
    import('../plugin.js'),
  ])
  const { filter, options } = node.parseCLI(['vitest', ...args])
  const { exclude: cliExclude, ...rest } = options
  const config = { ...rest, cliExclude: cliExclude && [cliExclude].flat(), ...BENCH_COMMAND }
  const vitest = await node.startVitest(
    filter,
    { ...config, config: false, includeTaskLocation: false },
    {
      cacheDir: join(folder, 'cache'),
      plugins: [forkbench(WITHOUT_CONFIG)],
      // So that a bench file works with nothing installed in the repo.
      resolve: { alias: ['forkbench', 'viem'].map(aliasFor) },
      test: {
        fsModuleCache: false,
        benchmark: { exclude: ['**/node_modules/**', 'lib/**', 'dependencies/**'] },
      },
    },
  )
  if (!vitest.shouldKeepServer()) await vitest.exit()
}

function aliasFor(name: string) {
  return { find: new RegExp(`^${name}$`), replacement: fileURLToPath(import.meta.resolve(name)) }
}
