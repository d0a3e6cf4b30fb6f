import type { Prices } from '../../fees/parameters.js'
import type { EndpointOptions } from '../../rpc/endpoint.js'
import type { ChainFacts } from '../chains.js'
import type { Upgrade } from '../fee-parameters.js'
import type { ConfigOf } from '../options.js'
import type { Rules } from '../rules.js'
import type { Ledger } from './ledger.js'

/** How a worker reaches a live network. It holds the key's name, and never the key. */
export type LiveConnection = Pick<
  ConfigOf<'live'>,
  'kind' | 'budget' | 'privateKeyEnv' | 'allowMainnetWrites' | 'inclusionTimeout'
> & {
  chain: ChainFacts
  endpoints: EndpointOptions[]
  bundler: EndpointOptions | undefined
  /** The folder of `.env`. */
  root: string
  /** Whether other shards of this run may be using the same key. */
  sharded: boolean
  /** The chain's head when the run began, and its prices then. */
  block: number
  prices: Prices
  upgrade: Upgrade | undefined
  /** Absent when the endpoint did not give the block that shows them. */
  rules: Rules | undefined
}

/** The ledger lives in vitest's main process, so that it outlasts any worker. */
export type LiveServices = {
  loadLedger(): Ledger
  saveLedger(ledger: Ledger): void
}
