import { existsSync, mkdirSync, rmSync } from 'node:fs'
import { join, relative } from 'node:path'
import { ForkbenchError } from '../errors/error.js'
import { askGit, git, quoted, recordsOf } from './git.js'
import { SOURCE } from './layout.js'
import type { MergeBase } from './merge-base.js'

/** The repo itself or a submodule: its git folder, and its path from the top, which ends in `/`. */
type Repository = { gitDir: string; prefix: string }

/** A file in a commit. Its id is git's. */
export type CommittedFile = { id: string; mode: string; repository: Repository }

/** A submodule whose commit is not in this clone, with the command that brings it. */
export type MissingSubmodule = { path: string; commit: string; command: string }

/** All that a commit holds, through its submodules, by path from the top of the working tree. */
export type CommittedFiles = {
  files: Map<string, CommittedFile>
  /** The commit of each submodule, nested ones too. */
  submodules: Map<string, string>
  missing: MissingSubmodule[]
}

/** git's mode for a submodule. */
export const SUBMODULE = '160000'

/** Lists a commit from the objects that the clone and its submodules already have. */
export async function listCommit({ top, commit }: MergeBase): Promise<CommittedFiles> {
  const listed: CommittedFiles = { files: new Map(), submodules: new Map(), missing: [] }

  async function list(repository: Repository, at: string): Promise<void> {
    const nested = []
    const output = await git(['ls-tree', '-r', '-z', '--full-tree', at], within(repository, top))
    for (const record of recordsOf(output)) {
      const [mode = '', , id = ''] = record.split(/[ \t]/, 3)
      const path = record.slice(record.indexOf('\t') + 1)
      if (mode === SUBMODULE) nested.push(listSubmodule(repository, at, path, id))
      else listed.files.set(repository.prefix + path, { id, mode, repository })
    }
    await Promise.all(nested)
  }

  async function listSubmodule(parent: Repository, at: string, name: string, id: string) {
    const path = parent.prefix + name
    listed.submodules.set(path, id)
    const own = join(top, path, '.git')
    const gitDir = existsSync(own) ? own : await keptGitDir(parent, top, at, name)
    const repository = gitDir && { gitDir, prefix: `${path}/` }
    const has = repository && (await askGit(['cat-file', '-t', id], within(repository, top)))
    if (has) return list(repository, id)
    const command = fetchCommand(join(top, path), gitDir, id, commit)
    listed.missing.push({ path, commit: id, command })
  }

  const gitDir = (await git(['rev-parse', '--absolute-git-dir'], { cwd: top })).trimEnd()
  await list({ gitDir, prefix: '' }, commit)
  return listed
}

/** The text of one file. */
export function readCommitted({ id, repository }: CommittedFile): Promise<string> {
  return git(['cat-file', 'blob', id], within(repository, process.cwd()))
}

/** Writes files under `tree` as a checkout would, through an index of our own. */
export async function checkOut(files: [string, CommittedFile][], tree: string): Promise<void> {
  const groups = [...Map.groupBy(files, ([, { repository }]) => repository)]
  const writing = groups.map(async ([repository, group], at) => {
    const folder = join(tree, repository.prefix)
    const index = `${tree}.index-${at}`
    const { cwd, env } = within(repository, folder)
    const options = { cwd, env: { ...env, GIT_INDEX_FILE: index, GIT_LFS_SKIP_SMUDGE: '1' } }
    const input = group
      .map(([path, { mode, id }]) => `${mode} ${id}\t${path.slice(repository.prefix.length)}\0`)
      .join('')
    const clear = () => [index, `${index}.lock`].map((path) => rmSync(path, { force: true }))
    mkdirSync(folder, { recursive: true })
    clear()
    await git([...PLAIN_INDEX, 'update-index', '-z', '--index-info'], { ...options, input })
    await git([...PLAIN_INDEX, 'checkout-index', '--all', '--force'], options)
      .catch((error) => {
        // A filtered clone lacks large files. git writes the rest, and only a source is missed.
        const absent = group.filter(([path]) => !existsSync(join(tree, path)))
        if (absent.length === 0) throw error
        const source = absent.find(([path]) => SOURCE.test(path))
        if (source) throw fileMissing(...source)
      })
      .finally(clear)
  })
  await Promise.all(writing)
}

/** A split index and the file monitor would both write in the user's git folder. */
const PLAIN_INDEX = ['splitIndex', 'fsmonitor', 'sparseCheckout'].flatMap((key) => [
  '-c',
  `core.${key}=false`,
])

/** A removed submodule's git folder still names its old working tree, so git is given another. */
function within({ gitDir }: Repository, folder: string) {
  return { cwd: folder, env: { GIT_DIR: gitDir, GIT_WORK_TREE: folder } }
}

/** git keeps the objects of a submodule that was removed or moved, under the submodule's name. */
async function keptGitDir(parent: Repository, top: string, at: string, path: string) {
  const ask = (...args: string[]) => askGit(args, within(parent, top))
  const entries = await ask('config', '-z', `--blob=${at}:.gitmodules`, '--get-regexp', 'path$')
  const entry = recordsOf(entries ?? '').find((record) => record.endsWith(`.path\n${path}`))
  const name = entry?.slice('submodule.'.length, entry.lastIndexOf('.path\n')) ?? path
  const folder = join((await ask('rev-parse', '--absolute-git-dir')) ?? '', 'modules', name)
  return existsSync(folder) ? folder : undefined
}

function fileMissing(path: string, { repository }: CommittedFile): ForkbenchError {
  return new ForkbenchError(
    'BASE_MISSING',
    `This clone lacks the content of the base's ${path}.`,
    `Run \`git --git-dir=${quoted(relative('.', repository.gitDir))} fetch --refetch --no-filter origin\`.`,
  )
}

function fetchCommand(folder: string, gitDir: string | undefined, id: string, base: string) {
  const shown = (path: string) => quoted(relative('.', path))
  if (gitDir === join(folder, '.git')) return `git -C ${shown(folder)} fetch origin ${id}`
  if (gitDir) return `git --git-dir=${shown(gitDir)} --work-tree=. fetch origin ${id}`
  const update = 'git submodule update --init --recursive'
  return existsSync(folder) ? update : `git checkout ${base} && ${update} && git checkout -`
}
