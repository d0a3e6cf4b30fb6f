import { spawnSync } from 'node:child_process'
import { ForkbenchError } from '../errors/error.js'
import { withoutSecrets, withoutSolcWarnings } from './messages.js'

/** A forge binary, and the folder of the `foundry.toml` that it runs with. */
export type Project = {
  forge: string
  root: string
  /** Variables that every forge command in it needs, or, as `undefined`, must not have. */
  env?: Record<string, string | undefined> | undefined
}

/** What a forge command printed. */
export type Output = { stdout: string; stderr: string }

type Ended = Output & { failed: boolean; shortMessage?: string | undefined }

/** Settings that change no artifact, and that would slow a build or fail one that compiled. */
export const QUIET_BUILD = {
  NO_COLOR: '1',
  FOUNDRY_LINT_LINT_ON_BUILD: 'false',
  FOUNDRY_NAMES: 'false',
  FOUNDRY_SIZES: 'false',
  // The cache is the only list of which files in `out` are today's.
  FOUNDRY_CACHE: 'true',
}

/** From forge 1.8, a depth in the repo's `[tracing]` would prune traces. No call is deeper than this. */
export const WHOLE_TRACES = { FOUNDRY_TRACING_TRACE_DEPTH: '1025' }

/** execa's options for any forge command. The caller looks at the exit code. */
export function forgeOptions(project: Project, env: Record<string, string | undefined> = {}) {
  const all = { ...QUIET_BUILD, ...project.env, ...env }
  return { cwd: project.root, stdin: 'ignore', reject: false, env: all } as const
}

/**
 * Runs a forge command that compiles or reads settings, and throws with forge's words if it fails.
 *
 * @example
 * const { stdout } = await runForge(project, ['config'])
 */
export async function runForge(project: Project, args: string[]): Promise<Output> {
  return checkBuilt(await runProgram(project.forge, args, project))
}

/** The version in what `forge --version` prints. A release goes by its tag: 1.7.0 prints `1.6.0-v1.7.0`. */
export function versionIn(text: string): string | undefined {
  return /\d+\.\d+\.\d+\S*/.exec(text)?.[0].replace(/^[\d.]+-v(?=\d+\.\d+\.\d+)/, '')
}

/** The flags that leave these files, relative to the root, out of a command's build. */
export function skipping(files: string[]): string[] {
  // forge takes each for a glob.
  return files.map((file) => `--skip=${file.replace(/[*?[\]{}]/g, '[$&]')}`)
}

/** `runForge`, for a caller that cannot wait for a promise. */
export function runForgeSync(project: Project, args: string[]): Output {
  const { cwd, env } = forgeOptions(project)
  const options = {
    cwd,
    env: { ...process.env, ...env },
    encoding: 'utf8',
    maxBuffer: 1e8,
  } as const
  const { status, error, stdout, stderr } = spawnSync(project.forge, args, options)
  return checkBuilt({ stdout, stderr, failed: status !== 0, shortMessage: error?.message })
}

/** Runs a program in the project. Workers import this file too, and have no use for execa. */
export async function runProgram(file: string, args: string[], project: Project): Promise<Ended> {
  return (await import('execa')).execa(file, args, forgeOptions(project))
}

/** Throws with forge's own words if it failed. */
export function checkBuilt(result: Ended): Output {
  if (!result.failed) return result
  const said = result.stderr || result.stdout || `${result.shortMessage}`
  const output = withoutSecrets(withoutSolcWarnings(said)).trim()
  throw new ForkbenchError('BUILD_FAILED', `forge build failed:\n\n${output}\n`, adviceFor(output))
}

function adviceFor(output: string): string {
  return /error sending request|can't install|no compiler versions|not installed|missing solc/i.test(
    output,
  )
    ? 'If this machine cannot download solc, run `npm install -D solc` and set `solc = "./node_modules/.bin/forkbench-solc"` in foundry.toml.'
    : 'Fix what forge reports, then run again.'
}
