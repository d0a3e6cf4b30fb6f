import type { Prices } from '../../fees/parameters.js'
import type { EndpointOptions } from '../../rpc/endpoint.js'
import type { Upgrade } from '../fee-parameters.js'
import type { Call } from '../node.js'
import type { Rules } from '../rules.js'

/** How a worker reaches an Anvil that has been made ready. */
export type AnvilConnection = {
  kind: 'local' | 'fork' | 'attach'
  chain: { id: number; name: string }
  endpoint: EndpointOptions
  /** The base fee that every block is held at. */
  baseFee: bigint
  prices: Prices
  rules: Rules
  upgrade: Upgrade | undefined
  /** False for an Anvil that runs without the OP Stack's rules. */
  chargesL1: boolean
  codeSizeLimit: number
}

export type AnvilServices = {
  /** Says which call is about to run, so that a fork can fetch its state ahead. */
  expectCall(call: Call): void
  /** Throws what lies behind a failure of Anvil's: its death, or its upstream's. */
  diagnose(): Promise<void>
  /** Notes an address to stop impersonating if the run is cut short. */
  impersonating(address: string): void
}
