import { type ExecFileException, execFile } from 'node:child_process'
import { ForkbenchError } from '../errors/error.js'

/** Where git runs and what it is given. `subject` names what is being read, for the error. */
type GitOptions = { cwd?: string; env?: NodeJS.ProcessEnv; input?: string; subject?: string }

/** `problem` is why it failed, and is empty where git ended with no word of its own. */
type GitExit = { status: ExecFileException['code']; output: Buffer; problem: string }

/** Keeps git from refreshing the user's index, and from running their hooks for an index of ours. */
const READ_ONLY = ['--no-optional-locks', '-c', 'core.hooksPath=/dev/null']

/** Runs git, and tells how it ended. */
export function runGit(args: string[], { cwd, env, input }: GitOptions = {}): Promise<GitExit> {
  const options = { cwd, env: { ...process.env, ...env }, maxBuffer: 2 ** 29, encoding: null }
  return new Promise((resolve) => {
    const child = execFile('git', [...READ_ONLY, ...args], options, (error, output, stderr) => {
      const status = error ? error.code : 0
      const said = `${stderr}`.replace(/^fatal: |\n.*/gs, '')
      resolve({
        status,
        output,
        problem: typeof status === 'number' ? said : 'git could not be run',
      })
    })
    // A git that ends before it has read its input says why on stderr.
    child.stdin?.on('error', () => {}).end(input)
  })
}

/** What git printed. It throws if git fails. */
export async function git(args: string[], options: GitOptions): Promise<string> {
  const { status, output, problem } = await runGit(args, options)
  if (status === 0) return `${output}`
  throw new ForkbenchError(
    'GIT_FAILED',
    `${options.subject ?? 'The base'} could not be read from git (${problem || `exit code ${status}`}).`,
    'Run this with git installed, inside the repository that holds the contracts.',
  )
}

/** The same for a question whose answer may be no: then it gives `undefined`. */
export async function askGit(args: string[], options?: GitOptions): Promise<string | undefined> {
  const { status, output } = await runGit(args, options)
  return status === 0 ? `${output}`.trimEnd() : undefined
}

/** The records of output that was asked for with `-z`. */
export function recordsOf(output: string): string[] {
  return output.split('\0').filter(Boolean)
}

/** A word as a shell needs it, for a command that the user is told to run. */
export function quoted(word: string): string {
  return /^[\w@./:=+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`
}
