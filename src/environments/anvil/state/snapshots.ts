import type { Hex } from 'viem'
import { ForkbenchError } from '../../../errors/error.js'
import { replyOf } from '../../node-error.js'
import { quantity } from '../../request.js'
import type { RpcCall } from '../connection.js'
import { callsBetween } from './settings.js'
import { type AnvilState, holdBaseFee, type JournalEntry, type TrackedAnvil } from './state.js'

/** Snapshots that can be restored any number of times, and in any order. */
export type Snapshots = {
  take(): Promise<AnvilState>
  restore(state: AnvilState): Promise<void>
  /** The state of the first snapshot, which is the one that the run began with. */
  first(): AnvilState
}

type Held = { id: Hex; state: AnvilState }

/**
 * Anvil's own snapshots form a stack: reverting to one discards it and all that are newer. So when
 * a test reverts to a snapshot from its `beforeAll`, the one that the next test needs is gone. Such
 * a state is made again from the newest snapshot before it, by repeating the calls that led to it.
 */
export function createSnapshots(anvil: TrackedAnvil): Snapshots {
  const initial = anvil.state
  const stack: Held[] = []

  async function take(): Promise<AnvilState> {
    const upToDate = stack.at(-1)?.state.lastChange === anvil.state.lastChange
    if (stack.length > 0 && upToDate) return anvil.state
    const id = await anvil.request('evm_snapshot')
    stack.push({ id, state: anvil.state })
    return anvil.state
  }

  async function restore(target: AnvilState): Promise<void> {
    const changed = anvil.state.lastChange !== target.lastChange
    if (changed) {
      const { index, changes } = nearestBefore(stack, target)
      stack.length = index + 1
      await revertTo(anvil, stack[index] as Held)
      for (const { call, failed } of changes)
        await anvil.request(...call).catch((error) => failed || Promise.reject(error))
    }
    anvil.state = target
    if (changed) await take()
  }

  return { take, restore, first: () => stack[0]?.state ?? initial }
}

/** The newest snapshot that a state came from, and the changes since, oldest first. */
function nearestBefore(
  stack: Held[],
  target: AnvilState,
): { index: number; changes: JournalEntry[] } {
  const changes: JournalEntry[] = []
  for (let change = target.lastChange; ; change = change.previous) {
    const index = stack.findLastIndex(({ state }) => state.lastChange === change)
    if (index >= 0) return { index, changes: changes.reverse() }
    if (!change) throw stateLost()
    changes.push(change)
  }
}

/** Reverts, and puts back by hand all that `evm_revert` leaves: the pool, settings and base fee. */
async function revertTo(anvil: TrackedAnvil, held: Held): Promise<void> {
  const { state } = held
  const step = (call: RpcCall) => () => anvil.request(...call)
  const dropAll = step(['anvil_dropAllTransactions', []])
  // Calls see the base fee of the last block that was mined, even once it is reverted.
  if (anvil.state.latestBaseFee !== state.latestBaseFee) {
    const baseFee = step(['anvil_setNextBlockBaseFeePerGas', [quantity(state.latestBaseFee)]])
    await anvil.inOrder([dropAll, baseFee, step(['evm_mine', []])])
  }
  const [, reverted, id] = await anvil.inOrder([
    dropAll,
    () => anvil.request('evm_revert', [held.id]).catch(falseIfBlockIsGone),
    // A snapshot works once.
    step(['evm_snapshot', []]),
    step(holdBaseFee(anvil)),
  ])
  if (reverted !== true) throw stateLost()
  held.id = id as Hex
  for (const call of callsBetween(anvil.state.settings, state.settings))
    await anvil.request(...call)
  // One that Anvil has since found invalid was not in its pool either.
  for (const { call } of state.pool) await anvil.request(...call).catch(() => {})
}

function falseIfBlockIsGone(error: unknown): false {
  if (/not found/i.test(replyOf(error)?.message ?? '')) return false
  throw error
}

function stateLost(): ForkbenchError {
  return new ForkbenchError(
    'STATE_LOST',
    'Anvil no longer has the snapshot that tests start from, so their figures would depend on each other.',
    'Let nothing but `chain.client` revert or reset this Anvil during a run.',
  )
}
