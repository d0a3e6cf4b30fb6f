import { execa } from 'execa'
import { checkBuilt, type Output, QUIET_BUILD } from './forge-process.js'

/** A forge binary, and the folder of the `foundry.toml` that it runs with. */
export type Project = { forge: string; root: string }

/** execa's options for any forge command. The caller looks at the exit code. */
export function forgeOptions({ root }: Project, env: Record<string, string | undefined> = {}) {
  return { cwd: root, stdin: 'ignore', reject: false, env: { ...QUIET_BUILD, ...env } } as const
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
