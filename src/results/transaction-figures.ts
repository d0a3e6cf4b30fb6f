import type { DataSize } from '../fees/l1.js'
import type { Fee } from '../fees/total.js'

/** The gas of a transaction or a read. */
export type GasFigures = {
  /** From the receipt. For a read, what the call would use as a transaction. */
  used: bigint
  /** What `eth_estimateGas` said just before. Absent for a read and for a revert. */
  estimate?: bigint
  /** The gas limit that the transaction was sent with. */
  limit?: bigint
  /** Paid before any code runs: 21,000, calldata, creation, the access list and authorizations. */
  intrinsic?: bigint
  /**
   * `used − intrinsic`, so net of refunds. A refund near its cap is capped here as it would be with
   * no calldata, so that this figure does not move with the arguments' bytes.
   */
  execution?: bigint
  /**
   * `used` with placeholders for the bytes that a comment can move, such as solc's metadata hash. Gates
   * use it. It is absent where the calldata has no such bytes.
   */
  normalized?: bigint
  /** Only under the floor: the gas that the code spent, before any refund. */
  work?: bigint
  /** `estimate − used`. */
  estimateError?: bigint
  /** The call pays the EIP-7623 calldata floor, so `execution` overstates its work: see `work`. */
  floor?: boolean
}

/** The bytes of a transaction as it was signed. */
export type SizeFigures = DataSize & {
  /**
   * The same with fixed placeholders for chain id, nonce, gas limit, prices, signature, metadata hashes
   * and CREATE2 addresses: only what the code controls. Gates and common pricing use it.
   */
  normalized?: DataSize
}

/** What a transaction cost, in wei. */
export type FeeFigures = Fee & {
  /** What `GasPriceOracle.getL1Fee` said beforehand. */
  l1Quote?: bigint
  /** The wei paid for each gas, tip included. */
  gasPrice?: bigint
}

/** When a transaction on a live network reached each stage, in milliseconds from its broadcast. */
export type Lifecycle<Time = number> = {
  /** The node accepted it. */
  broadcast?: Time
  /** It had a receipt, ahead of its block. */
  preconfirmation?: Time
  /** It was in a sealed block. */
  inclusion?: Time
  /** Its block was posted to L1. Only with `waitFor`. */
  safe?: Time
  /** That L1 block was final. Only with `waitFor: 'finalized'`. */
  finalized?: Time
  /** How often the chain was polled: a stage may have come this much earlier. */
  resolution: number
}

/** The stages of a `Lifecycle`, in their order. */
export const STAGES = ['broadcast', 'preconfirmation', 'inclusion', 'safe', 'finalized'] as const

/** One transaction of a measurement. */
export type Sample = {
  /** Its hash. */
  transactionHash: `0x${string}`
  /** The number of its block. */
  block: number
  /** Its gas. */
  gas: GasFigures
  /** Its size, in bytes. */
  size: SizeFigures
  /** Its fees, in wei. */
  fee: FeeFigures
  /** Its times; on a live network only. */
  lifecycle?: Lifecycle
  /** It was throttled or retried, so it is left out of the time statistics. */
  disturbed?: boolean
}
