import { ForkbenchError } from '../errors/error.js'
import { command } from '../vitest/main/command.js'
import { setLatestRunAside } from '../vitest/main/run-file.js'
import { findConfig } from './config-file.js'
import { badUsage } from './output.js'
import { type OwnFlags, readVitestFlags, splitFlags, UPDATE } from './run-flags.js'
import { importVitest, namesConfig, startForge, startVitest } from './start-vitest.js'

/**
 * `vitest bench --run` with the repo's config or, where it has none that uses forkbench, with
 * `forgeTests` on. `args` are our flags, and vitest's filters and flags.
 */
export async function run(args: string[]): Promise<number> {
  checkNode()
  const { own, rest } = splitFlags(args)
  const isWhole = rest.every((arg) => arg === UPDATE)
  const flags = isWhole
    ? { root: undefined, updates: rest.length > 0, merges: false, forBothSides: [] }
    : readVitestFlags(rest, (await importVitest()).createCLI())
  if (own.explain) process.env.FORKBENCH_EXPLAIN = own.explain.at(-1)
  command.skip = own.skip
  command.gate = await gateFlags(own)
  if (own.base) command.base = await baseFlag(own.base, flags)

  // The plugin does this too, but never starts if the config cannot be loaded.
  if (flags.root === undefined) setLatestRunAside('.')
  const config = namesConfig(rest) ? undefined : findConfig()
  if (isWhole) await startForge(config, flags.updates)
  await startVitest([...(config ? [`--config=${config}`] : []), ...rest])
  // vitest sets the exit code itself, as the run goes on.
  return Number(process.exitCode ?? 0)
}

function checkNode(): void {
  const [major = 0, minor = 0] = process.versions.node.split('.').map(Number)
  if (major > 22 || (major === 22 && minor >= 12)) return
  throw new ForkbenchError(
    'USAGE',
    `vitest needs Node 22.12 or later, and this is Node ${process.versions.node}.`,
    'Upgrade Node, or let npx bring it: add `--package node@22`.',
  )
}

async function gateFlags(own: OwnFlags): Promise<typeof command.gate> {
  if (!own.tolerance && !own.sizeTolerance && !own.strict && !own.gateLive) return undefined
  const { gateWithFlags } = await import('./gate-flags.js')
  // A bad value is refused before anything runs.
  gateWithFlags(undefined, own)
  return (recorded) => gateWithFlags(recorded, own)
}

async function baseFlag(
  [ref = '', ...others]: string[],
  { root, updates, merges, forBothSides }: ReturnType<typeof readVitestFlags>,
): Promise<typeof command.base> {
  if (others.length > 0) throw badUsage('--base takes one ref.', 'Give it once.')
  if (updates)
    throw badUsage('-u writes the baseline, which --base does not use.', 'Give only one of them.')
  if (merges)
    throw badUsage('--base cannot be given with --merge-reports.', 'Give it to each shard.')
  const { findMergeBase } = await import('../base/merge-base.js')
  return { ...(await findMergeBase(ref, root ?? '.')), args: forBothSides }
}
