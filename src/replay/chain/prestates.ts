import { hash } from 'node:crypto'
import type { Hex } from 'viem'
import { PRESTATE_TRACER, type Prestate } from '../../evm/call-tracer.js'
import { getOrMake } from '../../memo/memo.js'
import { firstThatWorks, optionalRequests } from '../../rpc/gateway/prefetch/provider.js'
import type { Pool } from '../../rpc/pool/pool.js'
import { receiptMismatch } from '../receipt-check.js'
import { DIFF_TRACER, type Runner, type Setting } from '../runner.js'
import {
  fromAccounts,
  partsOf,
  type ReadState,
  type State,
  type StateDiff,
  type StateKey,
  toAccounts,
  valueFor,
  writesIn,
} from '../state.js'
import type { Archive } from './archive.js'
import { type BlockState, openBlockState } from './block-state.js'
import { blockOf, indexOf } from './transaction.js'

type InBlock = Omit<Setting, 'state'>

/** The state that past transactions started from. A recording keeps each contract's code once. */
export function openPrestates(
  { recording, remember }: Archive,
  runner: Runner,
  progress: (line: string) => void,
) {
  const blocks = new Map<number, BlockState>()
  const traceTransaction = firstThatWorks([tracePrestate])
  const traceBlock = firstThatWorks([traceChanges])

  function blockStateOf(pool: Pool, place: InBlock): BlockState {
    const trace = () => traceBlock(pool, place.header.number)
    return getOrMake(blocks, blockOf(place.transaction), () =>
      openBlockState(place, { pool, runner, progress, traceBlock: trace }),
    )
  }

  function pack(key: StateKey, value: Hex): Hex {
    if (partsOf(key)[1] !== 'code' || value === '0x') return value
    const digest: Hex = `0x${hash('sha256', value).slice(0, 32)}`
    if (!recording.get(`code ${digest}`)) recording.set(`code ${digest}`, value)
    return digest
  }

  function unpack(key: StateKey, value: Hex): Hex {
    const isPacked = partsOf(key)[1] === 'code' && value !== '0x'
    return isPacked ? (recording.get(`code ${value}`) as Hex) : value
  }

  /** Tracers leave out empty accounts, and some others too, so a prestate must give the receipt. */
  async function find(pool: Pool, place: InBlock): Promise<State> {
    const { transaction } = place
    const traced = await traceTransaction(pool, place)
    const whole = { ...place, state: new Map(traced) }
    const tried =
      traced && (await runner.executeFetching(whole, async (key) => valueFor(key)).catch(() => {}))
    if (tried && !receiptMismatch(transaction, tried.execution)) return whole.state
    const state = new Map(tried ? traced : [])
    await blockStateOf(pool, place).fill({ ...place, state }, indexOf(transaction))
    return state
  }

  return {
    /** All that a transaction read on the chain. */
    async of(place: InBlock): Promise<State> {
      const accounts = await remember(`prestate ${place.transaction.hash}`, async (pool) =>
        toAccounts(mapValues(await find(pool, place), pack)),
      )
      return mapValues(fromAccounts(accounts), unpack)
    },
    /** Reads any other state as it was just before a transaction. */
    readerFor(place: InBlock): ReadState {
      const { transaction } = place
      return async (key) => {
        const value = await remember(`before ${transaction.hash} ${key}`, async (pool) =>
          pack(key, await blockStateOf(pool, place).read(indexOf(transaction), key)),
        )
        return unpack(key, value)
      }
    },
    /** Frees what is held of the blocks before this one. */
    forgetBefore(block: number): void {
      for (const number of blocks.keys()) if (number < block) blocks.delete(number)
    },
  }
}

function mapValues(state: State, change: (key: StateKey, value: Hex) => Hex): State {
  return new Map([...state].map(([key, value]) => [key, change(key, value)]))
}

/** A node that does not know the tracer may answer with something else, which has no sender. */
async function tracePrestate(pool: Pool, { transaction }: InBlock): Promise<State | undefined> {
  const params = [transaction.hash, PRESTATE_TRACER]
  const accounts = await optionalRequests(pool)('debug_traceTransaction', params)
  const state = fromAccounts(accounts as Prestate)
  if (state.has(`${transaction.from} balance`)) return state
  throw new Error('The answer is not a prestate.')
}

async function traceChanges(pool: Pool, block: Hex) {
  const traces = await optionalRequests(pool)('debug_traceBlockByNumber', [block, DIFF_TRACER])
  return (traces as { result: StateDiff }[]).map(({ result }) => ({ writes: writesIn(result) }))
}
