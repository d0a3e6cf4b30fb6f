import { existsSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { ForkbenchError } from '../errors/error.js'
import { benchText } from '../vitest/main/bench-files.js'
import type { Settings } from '../vitest/main/options.js'
import type { ForkbenchOptions } from '../vitest/plugin-options.js'

/** The names that vitest looks for, in its order. */
export const CONFIGS = ['vitest', 'vite'].flatMap((tool) =>
  ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'].map((ending) => `${tool}.config.${ending}`),
)

/** What `init` writes beside a config of the repo's own. */
export const OWN_CONFIG = 'vitest.bench.config.mts'

/** The config in this folder that uses forkbench, itself or through a file that it imports. */
export function findConfig(): string | undefined {
  const found = CONFIGS.find((name) => existsSync(name))
  return [found ?? [], OWN_CONFIG]
    .flat()
    .find((name) => benchText([resolve(name)]).includes('forkbench/plugin'))
}

/** The repo's own vitest, since that is the one that its config and its bench files import. */
export function vitestFolder(): string {
  for (const from of [resolve('package.json'), import.meta.url]) {
    try {
      return dirname(createRequire(from).resolve('vitest/package.json'))
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw error
    }
  }
  throw new ForkbenchError('USAGE', 'vitest is not installed.', 'Install it beside forkbench.')
}

/** The plugin's settings in this folder's config, or its defaults where there is none. */
export async function readSettings(): Promise<Settings> {
  const { parseOptions } = await import('../vitest/main/options.js')
  const config = findConfig()
  if (!config) return parseOptions({})
  const path = createRequire(join(vitestFolder(), 'package.json')).resolve('vite')
  const vite: typeof import('vite') = await import(pathToFileURL(path).href)
  const loaded = await vite.loadConfigFromFile({ command: 'serve', mode: 'test' }, resolve(config))
  return parseOptions(optionsIn(loaded?.config) ?? {})
}

/**
 * The plugin's options in a config that turns on `forgeTests`, read by Node alone, which is quicker
 * than vite. It throws on a config that only vite can load.
 */
export async function peekAtOptions(config: string): Promise<ForkbenchOptions | undefined> {
  if (!readFileSync(config, 'utf8').includes('forgeTests')) return undefined
  // Node would warn that it has to guess the kind of module.
  if (!/\.m[jt]s$/.test(config) && !/"type":\s*"module"/.test(readFileSync('package.json', 'utf8')))
    return undefined
  return optionsIn((await import(pathToFileURL(resolve(config)).href)).default)
}

function optionsIn(config: { plugins?: unknown[] } | undefined): ForkbenchOptions | undefined {
  type Plugin = { name?: string; api?: { options: ForkbenchOptions } } | undefined
  const plugins = (config?.plugins ?? []).flat(Number.POSITIVE_INFINITY) as Plugin[]
  return plugins.find((plugin) => plugin?.name === 'forkbench')?.api?.options
}
