import type { Hex } from 'viem'
import type { AnvilCall } from '../explain/anvil.js'
import { sumBy } from '../fees/arithmetic.js'
import { type Fee, feeSum } from '../fees/total.js'
import type { Explained } from '../results/explanation.js'
import type { Callee } from '../results/measurement.js'
import type { ReplayedTransaction } from '../results/replay.js'
import type { Setting } from './runner.js'

/** A transaction as it was, or on the new code. */
export type Side = 'chain' | 'replayed'

/** A replayed transaction, with what it takes to say where its gas went on each side. */
export type Replayed = ReplayedTransaction & {
  callee?: Callee | undefined
  runs?: { chain: AnvilCall; replayed: AnvilCall; of: Setting }
  /** The new code that it ran, by address. */
  replaced?: Map<string, Hex> | undefined
}

/** The sums of some transactions whose gas can be compared. */
export type Totals = {
  calls: number
  gas: { chain: bigint; replayed: bigint }
  fee: { chain: Fee; replayed: Fee }
}

/** The transactions that called one function in one way. */
export type FunctionTotals = Totals & {
  /** `Vault.deposit`, and then `(indirect)` or `(reverted)` where they were. */
  name: string
  callee?: Callee | undefined
  example?: Example | undefined
}

/** One of a function's transactions, and where its gas went. */
type Example = {
  hash: Hex
  /** The addresses whose code was replaced. */
  replaced?: string[]
  chain?: Explained
  replayed?: Explained | undefined
}

/** Adds up those transactions whose gas can be compared. */
export function totalsOf(transactions: ReplayedTransaction[]): Totals {
  const counted = transactions.filter(({ comparable }) => comparable)
  const gasOf = (side: Side) => sumBy(counted, ({ gas }) => gas[side])
  const feeOf = (side: Side) => feeSum(counted.map(({ fee }) => fee[side]))
  return {
    calls: counted.length,
    gas: { chain: gasOf('chain'), replayed: gasOf('replayed') },
    fee: { chain: feeOf('chain'), replayed: feeOf('replayed') },
  }
}

/** A call through a router holds the router's gas, and a revert does little, so each has its own row. */
export function rowNameOf({ function: name, indirect, reverted }: ReplayedTransaction): string {
  const marks = [indirect && 'indirect', reverted && 'reverted'].filter(Boolean)
  return marks.length > 0 ? `${name} (${marks.join(', ')})` : `${name}`
}
