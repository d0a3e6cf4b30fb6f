import { existsSync, readdirSync, statSync } from 'node:fs'
import { basename, dirname, join, relative, resolve, sep } from 'node:path'
import { runGit } from '../base/git.js'
import { ForkbenchError } from '../errors/error.js'
import { decodeText, readText } from '../files/read.js'
import { portable } from '../foundry/sources.js'
import { parseResultSet } from '../results/any-file.js'
import { caveatsOf } from '../results/caveats.js'
import { parseSnapshotGroups } from '../results/forge-files.js'
import { invalidFile, parseJson } from '../results/parse.js'
import type { ResultSet } from '../results/result-set.js'
import { LATEST_RUN, PREVIOUS_RUN } from '../results/run.js'
import type { Caveat } from '../results/values.js'

const VITEST_CONFIG = /^vite(st)?\.(.+\.)?config\.[cm]?[jt]s$/
const VERIFY = ['rev-parse', '--verify', '--quiet', '--end-of-options']

/** A run, a baseline, one of forge's files, or forge's `snapshots` folder. */
export function readResultSet(path: string): ResultSet {
  refuseMissingLatestRun(path)
  if (!existsSync(path) || !statSync(path).isDirectory())
    return parseResultSet(readText(path), path)
  const files = readdirSync(path).filter((file) => file.endsWith('.json'))
  if (files.length === 0)
    throw invalidFile(path, 'is a folder with no snapshot files', 'Name a file instead.')
  return parseSnapshotGroups(
    files.sort().map((file) => {
      const name = join(path, file)
      return { name, json: parseJson(readText(name), name), group: basename(file, '.json') }
    }),
  )
}

/** `path` as it was committed at a git ref. `ref:other/path` names another, as in `git show`. */
export async function readCommitted(spec: string, path: string): Promise<ResultSet> {
  const [ref = '', ...rest] = spec.split(':')
  const commit = await runGit([...VERIFY, `${ref}^{commit}`])
  if (commit.status !== 0)
    throw new ForkbenchError(
      'FILE_MISSING',
      `${spec} does not exist: it is not a file, nor a git ref here${commit.problem && ` (${commit.problem})`}.`,
      'Check the path, or fetch the ref first: a shallow clone lacks other branches.',
    )
  const file = rest.join(':') || `./${portable(relative('.', path))}`
  const name = `${file.replace(/^\.\//, '')} at ${ref}`
  const blob = await runGit(['cat-file', 'blob', `${commit.output.toString().trim()}:${file}`])
  // A file that was cut off for its size is refused here, as too large.
  const text = decodeText(blob.output, name)
  if (blob.status !== 0)
    throw new ForkbenchError(
      'BASELINE_MISSING',
      `There is no file ${name}.`,
      'Commit a baseline there (`forkbench run -u` writes one), or name another with --baseline.',
    )
  return parseResultSet(text, name)
}

/**
 * A config that cannot be loaded stops vitest before forkbench can set the last run aside. All that
 * shows it is a config that is newer than the run file.
 */
export function staleRunCaveats(path: string): Caveat[] {
  if (!resolve(path).endsWith(join(sep, LATEST_RUN))) return []
  const home = dirname(dirname(resolve(path)))
  const modified = (file: string) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0
  const newer = readdirSync(home).find(
    (name) => VITEST_CONFIG.test(name) && modified(join(home, name)) > modified(path),
  )
  return caveatsOf({
    STALE_RUN:
      newer &&
      `${newer} was changed after ${path} was written. If a run has failed to start since, these are the figures of the one before it.`,
  })
}

/** Says why the latest run is missing, where a newer one set it aside and then wrote nothing. */
function refuseMissingLatestRun(path: string): void {
  const previous = join(dirname(path), basename(PREVIOUS_RUN))
  if (basename(path) !== basename(LATEST_RUN) || existsSync(path) || !existsSync(previous)) return
  throw new ForkbenchError(
    'FILE_MISSING',
    `${path} does not exist: the last run failed before it measured anything, or has not finished.`,
    `Get it to finish first. The run before it is in ${previous}.`,
  )
}
