import { existsSync } from 'node:fs'
import { enableCompileCache } from 'node:module'
import { join } from 'node:path'

/**
 * Has Node keep the modules that it compiles, here and in the workers. Loading viem is the largest
 * part of a run's start. A cache that the user chose stays in use.
 */
export function cacheCompiledModules(root: string): void {
  const packages = join(root, 'node_modules')
  const folder = existsSync(packages)
    ? join(packages, '.cache', 'forkbench')
    : join(root, '.forkbench', 'cache', 'node')
  process.env.NODE_COMPILE_CACHE ||= folder
  enableCompileCache()
}
