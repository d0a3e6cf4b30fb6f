import { join, relative } from 'node:path'
import { ForkbenchError } from '../errors/error.js'
import type { ForgeSettings } from '../foundry/settings.js'
import { DEPENDENCY_FOLDER, isInside, originOf, portable } from '../foundry/sources.js'

/** Where a repo keeps things. Paths are absolute. */
export type Folders = {
  /** The top of the working tree. */
  top: string
  /** The folder that the measurements' ids start from. */
  home: string
  forge: ForgeSettings
  /** The vitest config, if there is one. */
  config: string | undefined
  baseline: string
  recordings: string
}

/** Says what each of a repo's files is. It takes paths from the top of the working tree. */
export type Layout = ReturnType<typeof layoutOf>

/** What a compiler reads. */
export const SOURCE = /\.(sol|vyi?|yul|huff)$/

const SETTINGS = /\.toml$|(^|\/)remappings\.txt$/
const OURS = /(^|\/)\.(forkbench|vitest|vitest-reports)(\/|$)/

/** Tells contracts from tests, and both from what is built. */
export function layoutOf(folders: Folders) {
  const { top, home, forge, config, baseline, recordings } = folders
  const outside = [home, forge.root, config ?? home].find((path) => !isInside(top, path))
  if (outside)
    throw new ForkbenchError(
      'BASE_FAILED',
      `${outside} is outside the git repository at ${top}.`,
      'For `--base`, keep the vitest config and foundry.toml in one repository.',
    )
  const fromTop = (path: string) => portable(relative(top, path))
  const holds = (...paths: string[]) => {
    const names = paths.map(fromTop)
    return (path: string) => names.some((name) => !name || `${path}/`.startsWith(`${name}/`))
  }
  const { out, cache, buildInfo } = forge
  const isBuilt = holds(out, cache, buildInfo, join(forge.root, 'broadcast'), baseline, recordings)

  /** A test, a script, a mock or a fixture. A name alone never makes one: it would hide a change. */
  function isTest(path: string): boolean {
    const source = portable(relative(forge.root, join(top, path)))
    return !DEPENDENCY_FOLDER.test(source) && originOf(forge, source, '') === 'test'
  }

  return {
    ...folders,
    fromTop,
    isTest,
    /** A contract, a dependency or a compiler's setting: what is taken from the base. */
    isContract: (path: string) => (SOURCE.test(path) || SETTINGS.test(path)) && !isTest(path),
    isGenerated: (path: string) => OURS.test(path) || isBuilt(path),
    /** In the Foundry project or beside the benches, and not elsewhere in a monorepo. */
    isNear: holds(home, forge.root, config ?? home),
  }
}
