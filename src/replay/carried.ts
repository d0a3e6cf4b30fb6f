import type { Hex } from 'viem'
import { entryPointsIn } from './effects.js'
import type { Execution } from './runner.js'
import { partsOf, type State, type StateKey, valueFor } from './state.js'

/** A value that the new code would have left otherwise than the chain has it. */
type Entry = {
  value: Hex
  onChain: Hex
  /** The transaction that left it. Absent for an EntryPoint's books, which any change in gas moves. */
  hash: Hex | undefined
  /** That transaction ended otherwise, so the value holds only as long as the old code ignores it. */
  provisional: boolean
}

/** One transaction's state before it, and what it did, on one side. */
type Side = { state: State; execution: Execution }

/**
 * The state that the new code leaves for later transactions. A transaction that ends otherwise
 * passes on only what the old code has no use for, so that one fault is reported once.
 */
export function createCarriedState() {
  const entries = new Map<StateKey, Entry>()

  return {
    /** A transaction's prestate as the new code would have left it. */
    applyTo(prestate: State): State {
      const state = new Map(prestate)
      for (const [key, onChain] of prestate) {
        const entry = entries.get(key)
        if (!entry) continue
        // If the chain's value has moved, a transaction that was not replayed wrote over it.
        if (entry.provisional || entry.onChain !== onChain) entries.delete(key)
        else state.set(key, entry.value)
      }
      return state
    },

    get: (key: StateKey): Hex | undefined => entries.get(key)?.value,

    /** An earlier transaction in which the new code changed one of these values, if any. */
    causeIn: (keys: StateKey[]): Hex | undefined =>
      keys.map((key) => entries.get(key)?.hash).find(Boolean),

    /** Takes note of a transaction that has run on both sides. */
    update(hash: Hex, before: Side, after: Side, isSame: boolean): void {
      const entryPoints = entryPointsIn(before.execution.reply)
      const [oldWrites, newWrites] = [before.execution.writes, after.execution.writes]
      for (const key of new Set([...oldWrites.keys(), ...newWrites.keys()])) {
        const [address, field] = partsOf(key)
        // Senders would have had the ether for their gas, and any other payment is a difference.
        if (field === 'balance') continue
        const entry = entries.get(key)
        const read = after.state.get(key) ?? valueFor(key)
        const onChain = oldWrites.get(key) ?? before.state.get(key) ?? entry?.onChain ?? read
        const value = newWrites.get(key) ?? read
        if (value === onChain || (!isSame && before.state.has(key))) entries.delete(key)
        else
          entries.set(key, {
            value,
            onChain,
            hash: entryPoints.has(address) ? undefined : hash,
            provisional: !isSame,
          })
      }
    },
  }
}
