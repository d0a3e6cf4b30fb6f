import { createRequire } from 'node:module'
import { askGit } from '../../base/git.js'
import type { Run } from '../../results/run.js'

export function toolVersions(vitest: string): Record<string, string> {
  const versionOf = (path: string): string => createRequire(import.meta.url)(path).version
  return {
    forkbench: versionOf('../../../package.json'),
    vitest,
    viem: versionOf('viem/package.json'),
    node: process.versions.node,
  }
}

/** `undefined` outside a git repo. What a run itself writes, `outputs`, does not make it dirty. */
export async function gitState(
  cwd: string,
  foundryRoot: string,
  outputs: string[],
): Promise<Run['git']> {
  const excluded = outputs.map((path) => `:(exclude,literal)${path}`)
  const args = ['status', '--porcelain=v2', '--branch', '--', ':/', ...excluded]
  const [status, prefix] = await Promise.all([
    askGit(args, { cwd }),
    askGit(['rev-parse', '--show-prefix'], { cwd: foundryRoot }),
  ])
  if (status === undefined) return undefined
  return {
    commit: /^# branch\.oid ([0-9a-f]+)$/m.exec(status)?.[1],
    dirty: /^[^#\n]/m.test(status),
    prefix: prefix || undefined,
  }
}
