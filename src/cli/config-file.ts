import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { benchText } from '../vitest/main/bench-files.js'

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
