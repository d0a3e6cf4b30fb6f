import type { Prices } from '../fees/parameters.js'
import type { Distribution } from './distribution.js'
import type { Frame } from './explanation.js'
import type {
  FeeFigures,
  GasFigures,
  Lifecycle,
  Sample,
  SizeFigures,
} from './transaction-figures.js'
import type { UserOperationDetails } from './user-operation.js'
import type { Caveat } from './values.js'

export type { FeeFigures, GasFigures, Lifecycle, Sample, SizeFigures }

/** The contract function that a measurement called. */
export type Callee = {
  /** The contract's name, or its address where forge did not build it. */
  contract: string
  /** A name, a whole signature where the name is overloaded, or `constructor`. */
  function: string
  /** The contract's source file. */
  source?: string
  /** `own` is the repo's product, `test` a mock or a harness, and `external` anything else. */
  origin: 'own' | 'test' | 'external'
  /**
   * The contract of the repo's that defines the function, where `contract` only inherits it. A
   * dependency's function counts as defined by the repo's contract that takes it in.
   */
  definedIn?: {
    /** Its name. */
    contract: string
    /** Its source file. */
    source: string
    /** Whose it is. */
    origin: Callee['origin']
  }
  /** What the test calls code that forge did not build: its `vm.label`, or an interface that it fits. */
  knownAs?: string
}

/** The calls of one of the repo's functions that other contracts made beneath a measured call. */
export type InnerCalls = {
  /** The function. */
  callee: Callee
  /** The gas of each call with all beneath it, in order. It has no intrinsic gas and no refund. */
  gas: bigint[]
  /** These calls reverted. Those of the same function that did not are listed apart. */
  reverted?: boolean
}

/** What a log query asked for and found. */
export type LogCounts = {
  /** The first block of the range. */
  fromBlock: number
  /** The last block of the range. */
  toBlock: number
  /** Blocks in each request; absent when the range went in one. */
  chunkSize?: number
  /** How many requests one query took. */
  requests: number
  /** How many logs it found. Absent, with the reason in `missing`, when the node could not answer. */
  count?: number
}

/** What came of sending many writes without waiting. */
export type ThroughputCounts = {
  /** How many writes the node accepted. */
  sent: number
  /** How many of those reached a block. */
  included: number
  /** How many accounts sent them. */
  accounts: number
  /** Milliseconds from the first broadcast to the last inclusion. */
  window?: number
  /** Included writes for each second of `window`. */
  perSecond?: number
  /** Milliseconds from each write's broadcast to its inclusion. */
  inclusion?: Distribution
  /** Counts by kind of failure, such as `revert`, `starved` or `underpriced`. */
  failures: Record<string, number>
  /** Wei paid in fees by all of them. */
  spent: bigint
}

/** One measurement. A figure that could not be had is absent, with the reason in `missing`. */
export type Measurement = {
  /** `file > describe > test > label`; unique within an environment. */
  id: string
  /** The label that it was given. */
  label: string
  /** Tells measurements of one label apart. The id then ends in `label [variant]`. */
  variant?: string
  /** The name of the environment that it ran on. */
  environment: string
  /**
   * What was measured, by the name of the method of `measure`. Two kinds are not transactions, and
   * have `gas.used` alone: `internal` is the work of a forge test that runs the repo's code inside
   * itself, and `region` what lies between `vm.startSnapshotGas` and `vm.stopSnapshotGas`.
   */
  kind:
    | 'write'
    | 'read'
    | 'deploy'
    | 'send'
    | 'logs'
    | 'throughput'
    | 'userOperation'
    | 'internal'
    | 'region'
  /** The contract function that was called. */
  callee?: Callee
  /** The call was made by a forge test, and never signed or sent. */
  forgeTest?: boolean
  /** A short hash of a forge test's calldata and value, or of a constructor's arguments and value. */
  inputHash?: string
  /** The repo's functions that a forge test's call reached through other contracts. */
  inner?: InnerCalls[]
  /** A forge test's call stayed in mocks and dependencies that hold none of the repo's code. */
  runsNoOwnCode?: boolean
  /** The forge script that the transaction is part of. */
  script?: {
    /** The label given to `measure.script`. */
    label: string
    /** The script's file. */
    path: string
  }
  /** The transaction's hash. */
  transactionHash?: `0x${string}`
  /** The number of the transaction's block. */
  block?: number
  /** The gas of a transaction or a read. */
  gas?: GasFigures
  /** The transaction's size, in bytes. */
  size?: SizeFigures
  /** The transaction's fees, in wei. */
  fee?: FeeFigures
  /** The prices in this transaction's block, where they are not the environment's. */
  prices?: Prices
  /** A deployment's runtime code. */
  code?: {
    /** Its size in bytes. */
    size: number
    /** The most bytes that the chain allows. */
    limit: number
  }
  /** The decoded reason of a revert that was expected. */
  reverted?: string
  /** RPC round trips of a read or a log query, in milliseconds. */
  latency?: Distribution
  /** How long the transactions took to reach each stage; on a live network only. */
  lifecycle?: Lifecycle<Distribution>
  /** Every transaction, when there were several; the figures above are the median one's. */
  samples?: Sample[]
  /** The range and the count of a log query. */
  logs?: LogCounts
  /** The counts and the rate of `measure.throughput`. */
  throughput?: ThroughputCounts
  /** The limits, phases and costs of a user operation. */
  userOperation?: UserOperationDetails
  /** Where the gas went, when that was asked for. */
  explanation?: Frame
  /** Why a figure is absent, by its path: `{ "fee.l1Quote": "…" }`. */
  missing?: Record<string, string>
  /** What a reader should know before trusting these figures. */
  caveats?: Caveat[]
}
