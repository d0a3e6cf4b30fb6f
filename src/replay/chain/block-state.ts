import type { Address, Hex } from 'viem'
import { replyOf } from '../../environments/node-error.js'
import { quantity, requestThrough } from '../../environments/request.js'
import { RpcError } from '../../rpc/errors.js'
import { optionalRequests } from '../../rpc/gateway/prefetch/provider.js'
import { passingRecording } from '../../rpc/gateway/recording.js'
import { createSource } from '../../rpc/gateway/source.js'
import type { Pool } from '../../rpc/pool/pool.js'
import { receiptMismatch } from '../receipt-check.js'
import type { Execution, Runner, Setting } from '../runner.js'
import { partsOf, type State, type StateKey, stateMissing, valueFor } from '../state.js'
import { noBlock } from './archive.js'
import { type PastTransaction, toPastTransaction } from './transaction.js'

/** What one transaction changed. If it did not give its receipt, all that it touched is `doubtful`. */
type Changes = { writes: State; doubtful?: Set<StateKey> }

/** What `openBlockState` gives. */
export type BlockState = ReturnType<typeof openBlockState>

type Sources = {
  pool: Pool
  runner: Runner
  progress(line: string): void
  /** What each of the block's transactions changed, where the provider can say. */
  traceBlock(): Promise<Changes[] | undefined>
}

const METHODS: Record<string, string> = {
  balance: 'eth_getBalance',
  nonce: 'eth_getTransactionCount',
  code: 'eth_getCode',
}

/**
 * The state between the transactions of one block: its parent's, with what the earlier ones wrote.
 * Where the provider cannot trace those, they are run here, each once and only when needed.
 */
export function openBlockState(
  { header, rules }: Pick<Setting, 'header' | 'rules'>,
  { pool, runner, progress, traceBlock }: Sources,
) {
  const parent = Number(header.number) - 1
  const source = createSource({ block: parent }, passingRecording(), async () => pool)
  const changes: Promise<Changes>[] = []
  let traced: Promise<Changes[] | undefined> | undefined
  let listed: Promise<(index: number) => Promise<PastTransaction>> | undefined

  async function readParent(key: StateKey): Promise<Hex> {
    const [address, field] = partsOf(key)
    const method = METHODS[field]
    const params = method ? [address, quantity(parent)] : [address, field, quantity(parent)]
    const value = await source.request({ method: method ?? 'eth_getStorageAt', params })
    return valueFor(key, value as Hex)
  }

  async function readAfter(earlier: Changes[], key: StateKey): Promise<Hex> {
    return earlier.findLast(({ writes }) => writes.has(key))?.writes.get(key) ?? readParent(key)
  }

  /** A value before transaction `index`. One that may be wrong is an error. */
  async function read(index: number, key: StateKey): Promise<Hex> {
    const earlier = await changesBefore(index)
    const last = earlier.findLast(({ writes, doubtful }) => writes.has(key) || doubtful?.has(key))
    if (!last?.doubtful) return readAfter(earlier, key)
    throw stateMissing(
      'It reads state that an earlier transaction of its block may have changed, and that one did not give its receipt here.',
    )
  }

  async function changesBefore(index: number): Promise<Changes[]> {
    if (index === 0) return []
    traced ??= traceBlock()
    const all = await traced
    if (all && all.length >= index) return all.slice(0, index)
    while (changes.length < index) changes.push(run(changes.length))
    return Promise.all(changes.slice(0, index))
  }

  async function run(index: number): Promise<Changes> {
    listed ??= listTransactions(pool, header.number)
    const transaction = await (await listed)(index)
    const setting = { transaction, header, rules, state: new Map() }
    const inDoubt = (writes: State): Changes => {
      // Only a creation or a delegation changes code, and those are among the writes.
      const touched = [...setting.state.keys()].filter((key) => partsOf(key)[1] !== 'code')
      return { writes, doubtful: new Set([...touched, ...writes.keys()]) }
    }
    try {
      const execution = await fill(setting, index)
      const { writes } = execution
      return receiptMismatch(transaction, execution) ? inDoubt(writes) : { writes }
    } catch (error) {
      // Anvil refuses what the chain would call a failed deposit, or a type that it does not know.
      if (error instanceof RpcError || !replyOf(error)) throw error
      return inDoubt(new Map())
    }
  }

  /** Runs transaction `index` on its own code, and fetches all that it reads. */
  async function fill(setting: Setting, index: number): Promise<Execution> {
    const { from, to, input: data, value } = setting.transaction
    const earlier = await changesBefore(index)
    progress(`Fetching the state of transaction ${index + 1} of block ${parent + 1}`)
    source.expect({ from, to: to as Address | undefined, data, value })
    return (await runner.executeFetching(setting, (key) => readAfter(earlier, key))).execution
  }

  return { fill, read }
}

async function listTransactions(pool: Pool, number: Hex) {
  const request = requestThrough(pool)
  const [block, receipts] = await Promise.all([
    request<{ transactions: { hash: Hex }[] } | null>('eth_getBlockByNumber', [number, true]),
    optionalRequests(pool)('eth_getBlockReceipts', [number]).catch(() => undefined),
  ])
  if (!block) throw noBlock(Number(number))
  const isWhole = Array.isArray(receipts) && receipts.length === block.transactions.length
  return async (index: number) => {
    const sent = block.transactions[index]
    const receipt = isWhole ? receipts[index] : request('eth_getTransactionReceipt', [sent?.hash])
    return toPastTransaction(sent, await receipt)
  }
}
