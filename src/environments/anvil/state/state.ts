import type { Address, Hex } from 'viem'
import type { Prices } from '../../../fees/parameters.js'
import { readFeeParameters } from '../../fee-parameters.js'
import { quantity, type Request } from '../../request.js'
import type { AnvilConnection, RpcCall } from '../connection.js'
import type { Sizes } from '../transactions/settlement.js'

/** A call that changed Anvil, linked to the one before it, so that a state can be made again. */
export type JournalEntry = { call: RpcCall; previous: JournalEntry | undefined; failed?: boolean }

/** Something that was set on Anvil, and that `evm_revert` does not treat as part of the state. */
export type Setting = {
  call: RpcCall
  /** What takes it back. Absent where a revert wipes it. */
  undo?: RpcCall
  nextBlockOnly?: boolean
}

/** A transaction that Anvil has accepted and not yet mined. */
export type PoolTransaction = Sizes & {
  hash: Hex
  /** In lower case. */
  from: Address
  nonce: number
  gas: bigint
  /** The bytes that the chain charges for. */
  raw: Hex
  /** The call that sent it. */
  call: RpcCall
  /** The most that it and its sender's earlier transactions in the pool can cost. */
  reserved: bigint
  /** A deposit from L1 pays no fee here. */
  deposit: boolean
  changesPrices: boolean
}

/** All that forkbench knows of Anvil at one moment. It never changes, so it serves as a snapshot. */
export type AnvilState = Readonly<{
  lastChange: JournalEntry | undefined
  settings: ReadonlyMap<string, Setting>
  pool: readonly PoolTransaction[]
  /** Senders' balances, kept only from a send until the next change of any other kind. */
  balances: ReadonlyMap<Address, bigint>
  /** Absent when L1Block may have changed since it was read. */
  prices: Prices | undefined
  latestBaseFee: bigint
  /** What the user's `evm_setAutomine` and `evm_setIntervalMining` asked for. Anvil's own stay off. */
  mining: 'auto' | 'manual' | { seconds: number }
  /** The sum of the user's `evm_increaseTime` calls, in seconds. */
  timeOffset: bigint
  /** The user's own snapshots, oldest first. */
  userSnapshots: readonly { id: bigint; state: AnvilState }[]
}>

/** An Anvil, with a record of everything that was done to it. */
export type TrackedAnvil = {
  connection: AnvilConnection
  state: AnvilState
  update(patch: Partial<AnvilState>): void
  /** A request that is not recorded: a read, or a step back to a recorded state. */
  request: Request
  /** A request that changes Anvil. */
  change: Request
  /** Runs requests one after another, in a single round trip where Anvil allows it. */
  inOrder(steps: (() => Promise<unknown>)[]): Promise<unknown[]>
}

const NONE: ReadonlyMap<never, never> = new Map<never, never>()

/** Begins the record of an Anvil that has just been made ready. */
export function trackAnvil(request: Request, connection: AnvilConnection): TrackedAnvil {
  const anvil: TrackedAnvil = {
    connection,
    request,
    state: {
      lastChange: undefined,
      settings: NONE,
      pool: [],
      balances: NONE,
      prices: connection.prices,
      latestBaseFee: connection.baseFee,
      mining: 'auto',
      timeOffset: 0n,
      userSnapshots: [],
    },
    update(patch) {
      anvil.state = { ...anvil.state, ...patch }
    },
    change<Result>(method: string, params: unknown[] = []) {
      const lastChange: JournalEntry = { call: [method, params], previous: anvil.state.lastChange }
      anvil.update(method.startsWith('eth_send') ? { lastChange } : { lastChange, balances: NONE })
      return request<Result>(method, params).catch((error) => {
        lastChange.failed = true
        throw error
      })
    },
    async inOrder(steps) {
      if (connection.isTestedVersion) return Promise.all(steps.map((step) => step()))
      const results: unknown[] = []
      for (const step of steps) results.push(await step())
      return results
    },
  }
  return anvil
}

/** Mining moves the next base fee, and `evm_revert` does not put it back. This call does. */
export function holdBaseFee({ connection }: TrackedAnvil): RpcCall {
  return ['anvil_setNextBlockBaseFeePerGas', [quantity(connection.baseFee)]]
}

/** The chain's fee parameters, read again only when they may have changed. */
export async function currentPrices(anvil: TrackedAnvil): Promise<Prices> {
  if (anvil.state.prices) return anvil.state.prices
  const { upgrade, baseFee } = anvil.connection
  const parameters = await readFeeParameters(anvil.request, 'latest', upgrade)
  const prices = { ...parameters, gasPrice: baseFee }
  anvil.update({ prices })
  return prices
}
