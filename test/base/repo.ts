import { readdirSync, statSync } from 'node:fs'
import { join, relative } from 'node:path'
import { expect } from 'vitest'
import { repoAt, scratchFolder } from '../support/repo.js'

/** Runs git in a repo, and fails the test if git does. Submodules come from folders on this disk. */
export async function git(repo, ...args) {
  const { exitCode, all, stdout } = await repo.git('-c', 'protocol.file.allow=always', ...args)
  expect(exitCode, all).toBe(0)
  return stdout
}

/** Commits all that is in a repo, which it makes if need be, and gives the commit. */
export async function commit(repo, files = {}) {
  repo.write(files)
  if (!repo.has('.git')) await git(repo, 'init', '-b', 'main')
  await git(repo, 'add', '.')
  await git(repo, 'commit', '--allow-empty', '-m', 'Change')
  return git(repo, 'rev-parse', 'HEAD')
}

/** A git repo with one commit of these files. */
export async function committed(files) {
  const repo = repoAt(scratchFolder())
  await commit(repo, files)
  return repo
}

/** When each file was last written, but for those in forkbench's and forge's folders. */
export function stampsIn(root) {
  const entries = readdirSync(root, { recursive: true, withFileTypes: true })
  return Object.fromEntries(
    entries
      .filter((entry) => entry.isFile())
      .map((entry) => relative(root, join(entry.parentPath, entry.name)))
      .filter((path) => !/(^|\/)(\.forkbench|out|cache|node_modules)\//.test(path))
      .map((path) => [path, statSync(join(root, path)).mtimeMs]),
  )
}
