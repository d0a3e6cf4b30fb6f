import { execa } from 'execa'
import { checkBuilt, type Output, QUIET_BUILD } from './forge-process.js'

/** A forge binary, and the folder of the `foundry.toml` that it runs with. */
export type Project = {
  forge: string
  root: string
  /** Variables that every forge command in it needs. */
  env?: Record<string, string>
}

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
  return checkBuilt(await execa(project.forge, args, forgeOptions(project)))
}
