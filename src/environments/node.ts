import type {
  AccessList,
  Account,
  Address,
  Hex,
  PrivateKeyAccount,
  RpcTransactionReceipt,
  SignedAuthorizationList,
  TransactionSerializable,
} from 'viem'
import type { Prices } from '../fees/parameters.js'
import type { Fee } from '../fees/total.js'
import type { Sample } from '../results/measurement.js'
import type { Caveat } from '../results/values.js'
import type { ChainFacts } from './chains.js'
import type { ConfigOf } from './options.js'
import type { Request } from './request.js'
import type { Rules } from './rules.js'

/** How many `chain.accounts` there are, on every environment. */
export const ACCOUNT_COUNT = 10

/** The fields of `eth_call` that forkbench itself looks at. */
export type CallRequest = { from: Address; to?: Address; data?: Hex; value?: Hex; gas?: Hex }

/** A transaction as the user described it. What is left out is filled in when it is sent. */
export type Draft = {
  sender: Account
  to?: Address
  data?: Hex
  value?: bigint
  gas?: bigint
  nonce?: number
  type?: 'legacy' | 'eip2930' | 'eip1559' | 'eip7702'
  gasPrice?: bigint
  maxFeePerGas?: bigint
  maxPriorityFeePerGas?: bigint
  accessList?: AccessList
  authorizationList?: SignedAuthorizationList
}

/** The prices that a transaction should offer. */
export type FeesPerGas = { maxFeePerGas: bigint; maxPriorityFeePerGas: bigint }

/** What a sender's next transaction should offer. */
export type NonceAndFees = FeesPerGas & { nonce: number }

/** A transaction with every field filled in, ready to be signed. */
export type Plan = {
  sender: Account
  transaction: TransactionSerializable & { nonce: number; gas: bigint }
}

/** How far to follow a live transaction: into a block, posted to L1, or final on L1. */
export type Finality = 'included' | 'safe' | 'finalized'

/** A transaction that is in a block, and what it was charged. */
export type Mined = Pick<Sample, 'lifecycle' | 'disturbed'> & {
  receipt: RpcTransactionReceipt
  /** The bytes that the chain charged for. */
  raw: Hex
  fee: Fee & { gasPrice: bigint }
  prices: Prices
  caveats: Caveat[]
  /** Why a stage that was asked for has no time. */
  missing?: Record<string, string>
}

/** A transaction that a node has accepted. `confirm` resolves once it is in a block. */
export type Pending = { hash: Hex; confirm(finality?: Finality): Promise<Mined> }

/** A user operation for a bundler, with the most that it can cost and the value that it moves. */
export type BundlerJob = {
  hash: Hex
  params: unknown[]
  sender: Address
  fees: bigint
  value: bigint
}

/** An ERC-4337 bundler of a live network. */
export type Bundler = {
  request: Request
  /** Resolves when it is in a block. `settle` enters what it then cost in the budget. */
  send(
    job: BundlerJob,
  ): Promise<{ bundle: Mined; settle(cost: bigint, succeeded: boolean): Promise<void> }>
}

/** Where a fork's state comes from, as plain data from which the same chain can be read again. */
export type ForkOrigin = {
  chain: ChainFacts
  block: number
  rpc: ConfigOf<'fork'>['rpc']
  /** The folder that holds `foundry.toml` and `.env`. */
  root: string
  /** The folder of recordings. */
  recordings: string
  /** The `anvil` option. */
  anvil: string | undefined
}

/** What Anvil and a live network can both do. */
type CommonNode = {
  /** The chain's id and name. */
  chain: { id: number; name: string }
  /** The execution rules that run here. Absent only where a live network's are not known. */
  rules?: Rules
  /** The prices when the run began. */
  prices: Prices
  /** The endpoints that a load would fall on; none for an Anvil of our own. */
  urls: string[]
  /** The largest runtime code that a contract may have here, in bytes. */
  codeSizeLimit: number
  /** The accounts that benches send from. */
  accounts(): readonly PrivateKeyAccount[]
  /** Any JSON-RPC call. It sees every write that came before it. */
  request: Request
  /** A request, and the time of its round trip. It is not `clean` if it was throttled or retried. */
  timed<Result>(
    method: string,
    params: unknown[],
  ): Promise<{ result: Result; milliseconds: number; clean: boolean }>

  /** Throws unless this sender may write, and makes sure that a node will estimate it. */
  prepareSender(draft: Draft): Promise<void>
  /** The nonce and fees per gas of the sender's next transaction. */
  getNonceAndFees(sender: Address): Promise<NonceAndFees>
  /** Throws unless all of these can be paid for at their worst. */
  ensureFunds(plans: Plan[]): Promise<void>
  /** `raw` is absent for an impersonated sender. Resolves to `undefined` if the nonce was stale. */
  broadcast(plan: Plan, raw: Hex | undefined): Promise<Pending | undefined>
  /**
   * Follows the blocks after `head` until they hold all that `sent` resolves to, or time is up.
   * Gives the `performance.now()` at which each hash was first seen.
   */
  watchInclusion(head: number, sent: Promise<Hex[]>): Promise<Map<Hex, number>>

  /** Adds to a balance. On a live network it is a transfer from the first account. */
  fund(address: Address, wei: bigint): Promise<void>
}

/** An Anvil: the local chain, a fork, or the user's own. */
export type AnvilNode = CommonNode & {
  kind: 'anvil'
  rules: Rules
  /** Present on a fork that forkbench started. */
  forkedFrom?: ForkOrigin
  /** The prices that the next transaction will be charged at. */
  currentPrices(): Promise<Prices>
  /** The fees per gas of the next transaction, which are known without asking. */
  feesPerGas(): FeesPerGas
  /** `debug_traceCall`. */
  trace<Result>(call: CallRequest, block: 'latest' | 'pending', options: object): Promise<Result>
  /** Lets an address send without a key. */
  impersonate(address: Address): Promise<void>
  /** Mines a block this many seconds later. */
  warp(seconds: bigint): Promise<void>
  /** Takes a snapshot, and gives a function that reverts to it as often as needed. */
  checkpoint(): Promise<() => Promise<void>>
}

/** A real network. */
export type LiveNode = CommonNode & {
  kind: 'live'
  /** Throws unless user operations may be sent. */
  bundler(): Promise<Bundler>
  /** Hands what was spent to the main process, where it outlasts this worker. */
  saveLedger(): Promise<void>
}

/** A chain as bench files see it. */
export type ChainNode = AnvilNode | LiveNode
