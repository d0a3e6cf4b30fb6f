import { execFile } from 'node:child_process'
import { ForkbenchError } from '../errors/error.js'

/** Where git runs, and what it is given. */
export type GitOptions = { cwd: string; env?: NodeJS.ProcessEnv; input?: string }

/** Keeps git from refreshing the user's index, and from running their hooks for an index of ours. */
const READ_ONLY = ['--no-optional-locks', '-c', 'core.hooksPath=/dev/null']

/** Runs git, and gives what it printed. */
export function git(args: string[], { cwd, env, input }: GitOptions): Promise<string> {
  const options = { cwd, env: { ...process.env, ...env }, maxBuffer: 2 ** 29 }
  return new Promise((resolve, reject) => {
    const child = execFile('git', [...READ_ONLY, ...args], options, (error, stdout, stderr) =>
      error ? reject(failed(error, stderr)) : resolve(stdout),
    )
    // A git that ends before it has read its input says why on stderr.
    child.stdin?.on('error', () => {}).end(input)
  })
}

/** The same for a question whose answer may be no: then it gives `undefined`. */
export function askGit(args: string[], options: GitOptions): Promise<string | undefined> {
  return git(args, options).then(
    (answer) => answer.trimEnd(),
    () => undefined,
  )
}

/** The records of output that was asked for with `-z`. */
export function recordsOf(output: string): string[] {
  return output.split('\0').filter(Boolean)
}

/** A word as a shell needs it, for a command that the user is told to run. */
export function quoted(word: string): string {
  return /^[\w@./:=+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`
}

function failed(cause: Error, stderr: string): ForkbenchError {
  const reason = stderr.split('\n')[0]?.replace(/^fatal: /, '') || 'git could not be run'
  return new ForkbenchError(
    'GIT_FAILED',
    `The base could not be read from git (${reason}).`,
    'Run `--base` with git installed, inside the repository that holds the contracts.',
    { cause },
  )
}
