import { existsSync } from 'node:fs'
import { join, posix, relative, resolve } from 'node:path'
import { ForkbenchError } from '../../errors/error.js'
import { portable, solidityFiles } from '../../foundry/sources.js'
import { findTestFiles, testFolders } from '../../foundry/tests/find.js'
import { settingsForTests } from '../../measure/forge-tests/checked-build.js'
import type { ForgeTestsSettings, Settings } from './options.js'

/** The Solidity files that `forgeTests` makes bench files. */
export type ForgeTestFiles = {
  folders: string[]
  /** Those that were there at the start, as absolute paths. */
  files: string[]
  has(file: string): boolean
}

/** Looks for the repo's forge tests; `undefined` when `forgeTests` is off. */
export async function findForgeTests(
  { forgeTests, forge }: Settings,
  root: string,
): Promise<ForgeTestFiles | undefined> {
  if (!forgeTests) return undefined
  if (!existsSync(join(root, 'foundry.toml')))
    throw new ForkbenchError(
      'FILE_MISSING',
      `There is no foundry.toml in ${root}, so there are no forge tests to measure.`,
      "Run from the Foundry repo, or set the plugin's `root` to its folder.",
    )
  const settings = await settingsForTests(forge, root)
  const folders = testFolders(settings)
  const select = () =>
    new Set(findTestFiles(settings).filter((file) => isSelected(forgeTests, root, file)))
  const seen = new Set(solidityFiles(...folders))
  const selected = select()
  if (forgeTests.match && selected.size === 0)
    throw new ForkbenchError(
      'CONFIG_INVALID',
      `\`forgeTests.match\` (${forgeTests.match.join(', ')}) matches no file with forge tests.`,
      "Give a glob from the folder of foundry.toml, such as 'test/gas/**'.",
    )
  return {
    folders,
    files: [...selected],
    // A file that was not there at the start is one that watch mode found.
    has: (file) => (seen.has(resolve(file)) ? selected : select()).has(resolve(file)),
  }
}

/** Whether `match` and `exclude` let a file through. A folder stands for all that is in it. */
export function isSelected({ match, exclude }: ForgeTestsSettings, root: string, file: string) {
  const path = portable(relative(root, file))
  const matches = (glob: string) =>
    [glob, `${glob}/**`].some((each) => posix.matchesGlob(path, posix.normalize(each)))
  return (match?.some(matches) ?? true) && !exclude.some(matches)
}
