import { execFile } from 'node:child_process'
import { createRequire } from 'node:module'
import { promisify } from 'node:util'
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
  const args = [
    '--no-optional-locks',
    'status',
    '--porcelain=v2',
    '--branch',
    '--',
    ':/',
    ...excluded,
  ]
  try {
    const [status, prefix] = await Promise.all([
      git(cwd, args),
      git(foundryRoot, ['rev-parse', '--show-prefix']),
    ])
    return {
      commit: /^# branch\.oid ([0-9a-f]+)$/m.exec(status)?.[1],
      dirty: /^[^#\n]/m.test(status),
      prefix: prefix.trim() || undefined,
    }
  } catch {
    return undefined
  }
}

async function git(cwd: string, args: string[]): Promise<string> {
  return (await promisify(execFile)('git', args, { cwd, maxBuffer: 2 ** 26 })).stdout
}
