import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { basename, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'

/**
 * The path of this package's own `forkbench-solc`, when `solc` in foundry.toml names one that is
 * not there. A hoisted workspace, Yarn's Plug'n'Play and `npx` put none in `./node_modules/.bin`.
 */
export function solcShimInPlaceOf(solc: string | undefined, root: string): string | undefined {
  if (!solc || basename(solc) !== 'forkbench-solc' || existsSync(resolve(root, solc)))
    return undefined
  const path = fileURLToPath(new URL('../cli/solc.js', import.meta.url))
  if (!process.versions.pnp) return path
  // Yarn gives a package with peers a path that exists only inside Node.
  return createRequire(import.meta.url)('pnpapi').resolveVirtual(path) ?? path
}
