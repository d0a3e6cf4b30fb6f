import type { Address } from 'viem'
import type { FeeParameters, Prices } from '../../fees/parameters.js'
import type { EndpointOptions } from '../../rpc/endpoint.js'
import type { Upgrade } from '../fee-parameters.js'
import type { CallRequest, ForkOrigin } from '../node.js'
import type { Rules } from '../rules.js'

/** A JSON-RPC method and its parameters. */
export type RpcCall = [method: string, params: unknown[]]

/** The formulas by which an Anvil itself charges the OP Stack's fees. */
export type AnvilFormulas = {
  l1: FeeParameters['formula']
  operator: 'isthmus' | 'jovian' | undefined
}

/** How a worker reaches an Anvil that has been made ready. */
export type AnvilConnection = {
  kind: 'local' | 'fork' | 'attach'
  chain: { id: number; name: string }
  /** The socket of an Anvil of our own, or the endpoint of the user's. */
  endpoint: { socket: string } | EndpointOptions
  forkedFrom?: ForkOrigin
  /** The base fee that every block is held at. */
  baseFee: bigint
  prices: Prices
  rules: Rules
  upgrade: Upgrade | undefined
  /** Absent for an Anvil in its Ethereum mode, which charges none of those fees. */
  anvilFormulas: AnvilFormulas | undefined
  /** Whether this Anvil is known to begin a batch's calls in order, and to have `anvil_addBalance`. */
  isTestedVersion: boolean
  coinbase: Address
  autoImpersonate: boolean
  codeSizeLimit: number
  /** By lower-case address, the names of the predeploys whose code is not exactly the chain's. */
  approximate?: Record<string, string>
}

/** What a worker can ask of the process that owns an Anvil. */
export type AnvilServices = {
  /** Says which call is about to run, so that a fork can fetch its state ahead. */
  expectCall(call: CallRequest): void
  /** Throws what lies behind a failure of Anvil's: its death, or its upstream's. */
  diagnose(isSilent?: boolean): Promise<void>
  /** Notes a call that undoes a setting of an attached Anvil, in case the run is cut short. */
  undoOnExit(call: RpcCall): void
}
