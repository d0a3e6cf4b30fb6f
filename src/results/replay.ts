import type { Fee } from '../fees/total.js'

/**
 * What becomes of a past transaction on the new code.
 * - `same`: it ends as it did, with the same logs and return data. Its gas may differ.
 * - `different`: it reverts, no longer reverts, or logs, returns or pays something else.
 * - `out-of-gas`: it would be `same`, but not within the gas limit that it was sent with.
 * - `not-replayed`: it was not judged, as its own code did not give its receipt or state was missing.
 */
export type ReplayOutcome = 'same' | 'different' | 'out-of-gas' | 'not-replayed'

/** One past transaction, as it was and as it would be. */
export type ReplayedTransaction = {
  /** Its hash. */
  hash: `0x${string}`
  /** The number of its block. */
  block: number
  /** Its block's time, in seconds since 1970. */
  timestamp: number
  /** What it called in the contract, such as `Vault.deposit`. Absent where that is not known. */
  function?: string | undefined
  /** It reached the contract through another one, whose gas its figures include. */
  indirect?: boolean | undefined
  /** It reverted on the chain. */
  reverted?: boolean | undefined
  /** The gas of the whole transaction. */
  gas: {
    /** From its receipt. */
    chain: bigint
    /** On the new code, and with more gas where its own limit is too low. Absent if not replayed. */
    replayed?: bigint | undefined
    /** The limit that it was sent with. */
    limit: bigint
  }
  /** Its fee in wei, at the prices that it paid. */
  fee: {
    /** From its receipt. */
    chain: Fee
    /** For `gas.replayed`. */
    replayed?: Fee | undefined
  }
  /** Whether it succeeds or reverts on the new code as it did, so that sums of gas count it. */
  comparable: boolean
  /** What becomes of it. */
  outcome: ReplayOutcome
  /** Why, unless it is `same`. */
  reason?: string | undefined
}

/** Whether the transaction's sender would notice the new code by more than the fee. */
export function isAffected({ outcome }: ReplayedTransaction): boolean {
  return outcome === 'different' || outcome === 'out-of-gas'
}
