import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { messageOf } from '../errors/error.js'
import { findBinary } from '../foundry/binaries.js'
import { buildContracts } from '../foundry/build.js'
import { readSettings } from './config-file.js'
import { badUsage, type OutputFlags, reportPrinter } from './output.js'
import { type ReplayFlags, readReplayFlags } from './replay-flags.js'

/** `forkbench replay`: prints the report, and gives 1 when a transaction would end otherwise. */
export async function replay(words: string[], output: OutputFlags): Promise<number> {
  const print = reportPrinter(output)
  const flags = readReplayFlags(words)
  const settings = await readSettings()
  // viem loads while forge builds, and forge cannot start until execa has loaded.
  await import('execa')
  const [build, { runReplay }] = await Promise.all([
    buildFor(flags, resolve(settings.root), settings.forge),
    import('./replay-run.js'),
  ])
  return runReplay(flags, { settings, build, print })
}

/** With no new contract, a build only adds names and lines, so the replay can do without one. */
async function buildFor({ contract }: ReplayFlags, root: string, forge: string | undefined) {
  if (!existsSync(join(root, 'foundry.toml'))) {
    if (contract === undefined) return undefined
    throw badUsage(
      `There is no foundry.toml here to build "${contract}" with.`,
      'Run this in the Foundry repo of the new contract.',
    )
  }
  try {
    return await buildContracts(findBinary('forge', forge, root), root, {
      neededBy: contract ?? '',
      progress: (line) => console.error(line),
    })
  } catch (error) {
    if (contract !== undefined) throw error
    console.error(`With no build, no code gets its name or its lines. ${messageOf(error)}`)
    return undefined
  }
}
