import type { Address } from 'viem'
import { medianBy } from '../fees/arithmetic.js'
import type { ReplayedTransaction } from '../results/replay.js'
import type { Run } from '../results/run.js'
import type { Caveat } from '../results/values.js'
import type { Search } from './chain/search.js'
import type { createReplayExplainer } from './explain.js'
import { type FunctionTotals, type Replayed, rowNameOf, totalsOf } from './functions.js'

/** All that `forkbench replay` found. */
export type Replay = {
  chain: { id: number; name: string }
  address: Address | undefined
  /** The new contract. With none, each transaction ran on its own code. */
  contract: string | undefined
  /** Absent where the transactions were named. */
  search: Omit<Search, 'hashes' | 'gaps'> | undefined
  transactions: ReplayedTransaction[]
  functions: FunctionTotals[]
  fiat: Run['fiat']
  caveats: Caveat[]
}

type Explain = ReturnType<typeof createReplayExplainer>

/** A transaction without what only the replay itself needs. */
export function toPublic(replayed: Replayed): ReplayedTransaction {
  const { runs: _runs, replaced: _replaced, callee: _callee, ...transaction } = replayed
  return transaction
}

/** The transactions whose gas can be compared, by the name of their row. */
export function byFunction(transactions: Replayed[]): Map<string, Replayed[]> {
  return Map.groupBy(
    transactions.filter((each) => each.comparable && each.function),
    rowNameOf,
  )
}

/** Each function's totals, and both sides of its transaction with the median change in gas. */
export function changesByFunction(transactions: Replayed[], explain: Explain) {
  const changeOf = ({ gas }: Replayed) => (gas.replayed ?? gas.chain) - gas.chain
  return Array.fromAsync(byFunction(transactions), async ([name, own]): Promise<FunctionTotals> => {
    const changed = own.filter(changeOf)
    const row = { name, callee: own[0]?.callee, ...totalsOf(own) }
    if (changed.length === 0) return row
    const typical = medianBy(changed, changeOf)
    const example = {
      hash: typical.hash,
      replaced: [...(typical.replaced?.keys() ?? [])],
      chain: await explain(typical, 'chain'),
      replayed: await explain(typical, 'replayed'),
    }
    return { ...row, example }
  })
}

/** Each group's totals, and where the gas of its transaction with the median gas went. */
export function costsOf(groups: Iterable<[string, Replayed[]]>, explain?: Explain) {
  return Array.fromAsync(groups, async ([name, own]): Promise<FunctionTotals> => {
    // The chain's gas picks the same transaction whatever the new code is.
    const typical = medianBy(own, ({ gas }) => gas.chain)
    const example = { hash: typical.hash, replayed: await explain?.(typical, 'replayed') }
    return { name, callee: typical.callee, ...totalsOf(own), example }
  })
}
