import { spawn } from 'node:child_process'
import { relative } from 'node:path'
import type { Readable } from 'node:stream'
import { git } from '../base/git.js'
import type { Commit, Revision } from '../compare/history.js'
import { ForkbenchError } from '../errors/error.js'
import { decodeText } from '../files/read.js'
import { portable } from '../foundry/sources.js'
import { isBaseline, parseBaseline } from '../results/baseline.js'
import { invalidFile, parseJson } from '../results/parse.js'

/** A commit that touched the baseline, and the id of the file's content. A deletion has none. */
type BaselineCommit = { commit: Commit; blob?: string }

/** git reads its count as a 32-bit number. */
const MOST_COMMITS = 2 ** 31 - 1

const HISTORY = { subject: "The baseline's history" }

/** The settings and flags that keep a user's git config from changing what the log looks like. */
const PLAIN_LOG = [
  ...['--literal-pathspecs', '-c', 'log.showRoot=true', '-c', 'log.diffMerges=first-parent', 'log'],
  ...['--no-show-signature', '--no-color', '--encoding=UTF-8', '--raw', '--no-abbrev', '-z'],
  '--format=%H%x00%cI%x00%s',
]

/** Whether the clone lacks its older commits. Outside a git repository this is an error. */
export async function isShallowClone(): Promise<boolean> {
  return (await git(['rev-parse', '--is-shallow-repository'], HISTORY)).trim() === 'true'
}

/**
 * The commits that changed a file on the current branch, the oldest first, through renames. A merge
 * stands for the commits that it brought in, so that the figures form one line.
 */
export async function baselineCommits(
  path: string,
  limit = MOST_COMMITS,
): Promise<BaselineCommit[]> {
  const file = portable(relative('.', path))
  const flags = ['--first-parent', '-m', '--follow', '--find-renames=30%', '--ignore-missing']
  const count = `--max-count=${Math.min(limit, MOST_COMMITS)}`
  const log = await git([...PLAIN_LOG, ...flags, count, 'HEAD', '--', file], HISTORY)
  const fields = log.split('\0')
  const commits: BaselineCommit[] = []
  while (fields.length > 4) {
    const [hash = '', date = '', subject = '', change = ''] = fields.splice(0, 4)
    const [, , , blob, status = ''] = change.split(' ')
    fields.splice(0, /^[RC]/.test(status) ? 2 : 1)
    commits.push({ commit: { hash, date, subject }, blob: status === 'D' ? undefined : blob })
    // git also follows a copy, but the file that was copied has a history of its own.
    if (status.startsWith('C')) break
  }
  return commits.reverse()
}

/** Reads the baseline at each commit, with one git process and one file in memory at a time. */
export async function* readRevisions(commits: BaselineCommit[]): AsyncGenerator<Revision> {
  const child = spawn('git', ['cat-file', '--batch'], { stdio: ['pipe', 'pipe', 'ignore'] })
  // If git ends early, the commits that are left are reported as unreadable.
  child.stdin.on('error', () => {})
  child.stdin.end(commits.flatMap(({ blob }) => (blob ? `${blob}\n` : [])).join(''))
  const contents = blobsOf(child.stdout)
  try {
    for (const { commit, blob } of commits)
      yield blob
        ? revisionOf(commit, (await contents.next()).value)
        : { commit, problem: 'The baseline was deleted.' }
  } finally {
    child.kill()
  }
}

function revisionOf(commit: Commit, bytes: Buffer | undefined): Revision {
  const name = 'The baseline'
  if (!bytes) return { commit, problem: 'git could not give the content of the baseline.' }
  try {
    const json = parseJson(decodeText(bytes, name), name)
    if (!isBaseline(json)) throw invalidFile(name, 'is not a baseline')
    return { commit, baseline: parseBaseline(json, name) }
  } catch (error) {
    if (!(error instanceof ForkbenchError)) throw error
    // Advice on repairing a file is of no use for an old commit, but upgrading is.
    const advice = error.code === 'FILE_TOO_NEW' ? '' : error.advice
    return { commit, problem: error.message.replace(advice, '').trim() }
  }
}

/** Splits the output of `git cat-file --batch`: a line with the size, the bytes, a line break. */
async function* blobsOf(output: Readable): AsyncGenerator<Buffer | undefined, undefined> {
  let chunks: Buffer[] = []
  let buffered = 0
  let needed = 1
  for await (const chunk of output) {
    chunks.push(chunk)
    buffered += chunk.length
    if (buffered < needed) continue
    let rest = Buffer.concat(chunks)
    while (true) {
      const start = rest.indexOf('\n') + 1
      const size = / blob (\d+)\n/.exec(rest.toString('latin1', 0, start))?.[1]
      needed = size === undefined ? start || rest.length + 1 : start + Number(size) + 1
      if (rest.length < needed) break
      yield size === undefined ? undefined : rest.subarray(start, needed - 1)
      rest = rest.subarray(needed)
    }
    chunks = [rest]
    buffered = rest.length
  }
}
