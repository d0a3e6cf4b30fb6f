import { resolve } from 'node:path'
import { execa } from 'execa'
import { z } from 'zod'
import { ForkbenchError } from '../errors/error.js'
import type { Compiler } from '../results/run.js'
import { withoutUrlSecrets } from '../rpc/redact.js'

/** A compiled Foundry project. */
export type Build = {
  root: string
  out: string
  cache: string
  buildInfo: string
  compiler: Compiler
  forgeVersion?: string
}

const settings = z.object({
  out: z.string(),
  cache_path: z.string(),
  build_info_path: z.string().nullish(),
  optimizer: z.boolean().nullish(),
  optimizer_runs: z.number().nullish(),
  via_ir: z.boolean().optional(),
  evm_version: z.string().optional(),
})

/**
 * Runs `forge build` with the repo's own settings and profile.
 *
 * @example
 * const { out } = await buildContracts(findBinary('forge'), root)
 */
export async function buildContracts(forge: string, root: string): Promise<Build> {
  const [, config, version] = await Promise.all([
    runForge(forge, root, ['build']),
    runForge(forge, root, ['config', '--json']),
    runForge(forge, root, ['--version']),
  ])
  const { out, optimizer, optimizer_runs, via_ir, evm_version, ...paths } = settings.parse(
    JSON.parse(config),
  )
  return {
    root,
    out: resolve(root, out),
    cache: resolve(root, paths.cache_path),
    buildInfo: resolve(root, paths.build_info_path ?? `${out}/build-info`),
    forgeVersion: /\d+\.\d+\.\d+\S*/.exec(version)?.[0],
    compiler: {
      profile: process.env.FOUNDRY_PROFILE || 'default',
      optimizer: optimizer ?? false,
      optimizerRuns: (optimizer && optimizer_runs) || undefined,
      viaIr: via_ir,
      evmVersion: evm_version,
    },
  }
}

async function runForge(forge: string, root: string, args: string[]): Promise<string> {
  const { failed, stdout, stderr, shortMessage } = await execa(forge, args, {
    cwd: root,
    stdin: 'ignore',
    reject: false,
    // The linter changes no artifact, and would run even when nothing needs compiling.
    env: { NO_COLOR: '1', FOUNDRY_LINT_LINT_ON_BUILD: 'false' },
  })
  if (!failed) return stdout
  // forge quotes the line of `foundry.toml` that it cannot read, which may be an RPC URL.
  const output = withoutUrlSecrets(stderr || stdout || `${shortMessage}`).trim()
  throw new ForkbenchError('BUILD_FAILED', `forge build failed:\n\n${output}\n`, adviceFor(output))
}

function adviceFor(output: string): string {
  return /error sending request|can't install|no compiler versions|not installed/i.test(output)
    ? 'If this machine cannot download solc, run `npm install -D solc` and set `solc = "./node_modules/.bin/forkbench-solc"` in foundry.toml.'
    : 'Fix what forge reports, then run again.'
}
