import type { ForgeSettings } from '../foundry/settings.js'
import { askGit } from './git.js'
import type { MergeBase } from './merge-base.js'
import { copyBuild, hasBuild, openSlot } from './slots.js'
import { inTurn } from './turn.js'

const REMAPPINGS = ['foundry.toml', 'remappings.txt']

/**
 * Starts a new base's build from the repo's own. Before today's edits are compiled, that is often a
 * build of the base itself.
 */
export async function seedBase(home: string, base: MergeBase, forge: ForgeSettings): Promise<void> {
  const slot = openSlot(home, base, forge, 'today')
  if (hasBuild(slot.build) || !hasBuild(forge)) return
  // forge's cache does not notice that a remapping has changed.
  const same = await Promise.all(REMAPPINGS.map((name) => isAsCommitted(base, forge.root, name)))
  if (same.every(Boolean)) await inTurn(home, async () => copyBuild(forge, slot))
}

async function isAsCommitted({ commit }: MergeBase, cwd: string, name: string): Promise<boolean> {
  const [before, today] = await Promise.all([
    askGit(['rev-parse', '--verify', `${commit}:./${name}`], { cwd }),
    askGit(['hash-object', name], { cwd }),
  ])
  return before === today
}
