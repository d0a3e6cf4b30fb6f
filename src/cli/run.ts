import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { ForkbenchError } from '../errors/error.js'
import { ownFolder } from '../files/own-folder.js'
import { BENCH_COMMAND } from '../vitest/internals.js'
import { command } from '../vitest/main/command.js'
import { cacheCompiledModules } from '../vitest/main/compile-cache.js'
import { setLatestRunAside } from '../vitest/main/run-file.js'
import { findConfig, peekAtOptions, vitestFolder } from './config-file.js'

type VitestNode = typeof import('vitest/node')

const WITHOUT_CONFIG = { forgeTests: true }

/**
 * `vitest bench --run` with the repo's config or, where it has none that uses forkbench, with
 * `forgeTests` on. `args` are vitest's filters and flags.
 */
export async function run(args: string[]): Promise<number> {
  checkNode()
  // The plugin does this too, but never starts if the config cannot be loaded.
  if (!args.some((arg) => /^(-r|--root)/.test(arg))) setLatestRunAside('.')
  if (args.includes('--explain')) process.env.FORKBENCH_EXPLAIN = '1'
  const flags = args.filter((arg) => arg !== '--explain')
  const watches = flags.includes('--watch') || flags.includes('-w')
  const bench = ['bench', ...(watches ? [] : ['--run']), ...flags]
  const named = flags.some((flag) => /^(-c|--config)(=|$)/.test(flag))
  const config = named ? undefined : findConfig()
  if (flags.every((flag) => ['-u', '--update'].includes(flag)))
    await startForge(config, flags.length > 0)
  if (named || config) await runVitestCommand([...bench, ...(config ? ['--config', config] : [])])
  else await runWithoutConfig(bench)
  // vitest sets the exit code itself, as the run goes on.
  return Number(process.exitCode ?? 0)
}

/** What goes wrong here goes wrong again under vitest, which reports it. */
async function startForge(config: string | undefined, update: boolean): Promise<void> {
  if (!config && !existsSync('foundry.toml')) return
  cacheCompiledModules(resolve())
  try {
    const options = config ? await peekAtOptions(config) : WITHOUT_CONFIG
    if (!options?.forgeTests) return
    const { startEarly } = await import('../vitest/main/early-start.js')
    command.early = await startEarly(options, resolve(), update)
  } catch {}
}

function checkNode(): void {
  const [major = 0, minor = 0] = process.versions.node.split('.').map(Number)
  if (major > 22 || (major === 22 && minor >= 12)) return
  throw new ForkbenchError(
    'USAGE',
    `vitest needs Node 22.12 or later, and this is Node ${process.versions.node}.`,
    'Upgrade Node, or let npx bring it: add `--package node@22`.',
  )
}

/** The repo's own vitest, since that is the one that its config and its bench files import. */
async function runVitestCommand(args: string[]): Promise<void> {
  const entry = join(vitestFolder(), 'vitest.mjs')
  process.argv.splice(1, Infinity, entry, ...args)
  await import(pathToFileURL(entry).href)
}

async function runWithoutConfig(args: string[]): Promise<void> {
  if (!existsSync('foundry.toml'))
    throw new ForkbenchError(
      'FILE_MISSING',
      'There is no foundry.toml here, and no vitest config that uses forkbench.',
      'Run `forkbench run` in the root of a Foundry repo.',
    )
  const folder = ownFolder('.')
  const [{ parseCLI, startVitest }, { forkbench }] = await Promise.all([
    import('vitest/node') as Promise<VitestNode>,
    import('../plugin.js'),
  ])
  const { filter, options } = parseCLI(['vitest', ...args])
  const { exclude: cliExclude, ...rest } = options
  const config = { ...rest, cliExclude: cliExclude && [cliExclude].flat(), ...BENCH_COMMAND }
  const vitest = await startVitest(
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
