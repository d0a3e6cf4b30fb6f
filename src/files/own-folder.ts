import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { writeAtomically } from './write.js'

/** Makes a repo's `.forkbench` folder, which tells git to ignore it, and gives its absolute path. */
export function ownFolder(root: string): string {
  const folder = resolve(root, '.forkbench')
  const ignore = join(folder, '.gitignore')
  if (!existsSync(ignore)) writeAtomically(ignore, '*\n')
  return folder
}
