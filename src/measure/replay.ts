import type { Address, Hex } from 'viem'
import type { Measurement } from '../results/measurement.js'
import type { ReplayedTransaction } from '../results/replay.js'
import type { MeasureOptions } from './requests.js'

/** Which past transactions to run, and on which contract of today's build. */
export type ReplayRequest = {
  /** The deployed contract, or its proxy. */
  address: Address
  /** What to put in place of its code: `Name` or `path:Name`. */
  contract: string
  /** The constructor's arguments, where immutables need them. */
  args?: readonly unknown[]
  /**
   * The first block to search.
   *
   * @defaultValue The first of the 10,000 blocks that end with `toBlock`
   */
  fromBlock?: number | bigint
  /**
   * The last block to search.
   *
   * @defaultValue The block that the fork starts from
   */
  toBlock?: number | bigint
  /**
   * How many transactions to take, from the newest back.
   *
   * @defaultValue 100, or 1,000 with `fromBlock`
   */
  limit?: number
}

/** The options of `measure.replay`. */
export type ReplayOptions = MeasureOptions & {
  /**
   * The hashes of transactions that are meant to end otherwise on the new code, or `true` for any.
   * Any other that is `different` or `out-of-gas` fails the test.
   *
   * @defaultValue `[]`
   */
  allowDifferent?: readonly Hex[] | true
}

/** What `measure.replay` resolves to. */
export type ReplayMeasurement = {
  /** One for each function, with the mean gas and fee of its transactions. */
  measurements: Measurement[]
  /** Every transaction, in the chain's order. */
  transactions: ReplayedTransaction[]
}
