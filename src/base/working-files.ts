import { createHash } from 'node:crypto'
import { lstatSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { SUBMODULE } from './committed-files.js'
import { git, recordsOf } from './git.js'

/** The working tree as it is now, committed or not, by path from its top. */
export type WorkingFiles = {
  /** The id that git gives, or would give, to each file's content. */
  files: Map<string, string>
  symlinks: string[]
  /** The commit of each submodule, or `changed` where it has edits or is at another commit. */
  submodules: Map<string, string>
  /** What git ignores. A folder stands for all that is in it. */
  ignored: string[]
}

const INSTALLED = /(^|\/)node_modules\//
const STATUS = ['status', '--porcelain', '-z', '--no-renames', '--untracked-files=all']

/** Lists the working tree, but for what is `generated`. It reads only the files that have changed. */
export async function listWorkingTree(
  top: string,
  generated: (path: string) => boolean,
): Promise<WorkingFiles> {
  const [index, status] = await Promise.all([
    git(['ls-files', '--stage', '-v', '-z'], { cwd: top }),
    git([...STATUS, '--ignored=matching', '--ignore-submodules=none'], { cwd: top }),
  ])
  const listed: WorkingFiles = {
    files: new Map(),
    symlinks: [],
    submodules: new Map(),
    ignored: [],
  }
  const changed = new Set<string>()
  for (const record of recordsOf(status)) {
    const path = record.slice(3).replace(/\/$/, '')
    const isTracked = !/^[?!]/.test(record)
    if (generated(path) || (!isTracked && INSTALLED.test(`${path}/`))) continue
    // A repository of its own that is no submodule is listed as a folder.
    if (record[0] === '!' || record.endsWith('/')) listed.ignored.push(path)
    else if (record[1] !== ' ') changed.add(path)
  }
  for (const record of recordsOf(index)) {
    const [tag, mode, id = ''] = record.split(' ', 3)
    const path = record.slice(record.indexOf('\t') + 1)
    if (generated(path)) continue
    if (mode === SUBMODULE) listed.submodules.set(path, changed.delete(path) ? 'changed' : id)
    // git does not look at a file that it was told to assume unchanged, or to skip.
    else if (tag !== 'H' || mode === '120000') changed.add(path)
    else if (!changed.has(path)) listed.files.set(path, id)
  }
  for (const path of changed) {
    const found = lstatSync(join(top, path), { throwIfNoEntry: false })
    if (found?.isSymbolicLink()) listed.symlinks.push(path)
    else if (found?.isFile()) listed.files.set(path, blobId(readFileSync(join(top, path))))
  }
  return listed
}

/** The id that git gives to a file's content. */
export function blobId(content: Buffer): string {
  return createHash('sha1').update(`blob ${content.length}\0`).update(content).digest('hex')
}
