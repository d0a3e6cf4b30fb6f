import type { Hex } from 'viem'
import { ForkbenchError } from '../../../errors/error.js'
import { AnvilError } from '../../node-error.js'
import { getHeader, type Header, latestHeader, quantity } from '../../request.js'
import type { RpcCall } from '../connection.js'
import { mineBlock, mineBlocks } from '../transactions/mining.js'
import { dropFromPool, sendToPool } from '../transactions/pool.js'
import { applyCall, callsBetween, devMethodName, SECONDS_PER_BLOCK } from './settings.js'
import type { Snapshots } from './snapshots.js'
import { type AnvilState, holdBaseFee, type TrackedAnvil } from './state.js'

const INVALID_PARAMS = -32602

const USE_A_SNAPSHOT = 'Use `evm_snapshot` and `evm_revert`.'
const USE_AN_ENVIRONMENT = 'Add a fork to `environments` in the config.'

/** Methods whose effect could not be taken back for the next test, with what to do instead. */
const REFUSED: Record<string, string> = {
  reorg: USE_A_SNAPSHOT,
  rollback: USE_A_SNAPSHOT,
  setRpcUrl: USE_AN_ENVIRONMENT,
  impersonateSignature: 'Sign with one of `chain.accounts`, or use `chain.impersonate`.',
  setNextBlockPrevRandao: 'Mine a block: each has another `prevrandao`.',
  eth_subscribe: 'Poll, or use `eth_newFilter`.',
  eth_resend: 'Send the new transaction with the same nonce.',
}

/**
 * Answers a user's request that changes Anvil. Each does what it does on a plain Anvil, but in a
 * way that charges the chain's fees and that can be undone for the next test.
 */
export function createDevMethods(anvil: TrackedAnvil, snapshots: Snapshots) {
  // Ids are never used twice, so that one left over from another test matches nothing.
  let nextSnapshotId = 0n

  async function snapshot(): Promise<Hex> {
    const saved = { state: await snapshots.take(), id: nextSnapshotId++ }
    anvil.update({ userSnapshots: [...anvil.state.userSnapshots, saved] })
    return quantity(saved.id)
  }

  /** As on Anvil, the mining mode, impersonation and the like outlast the user's own revert. */
  async function goBackTo(state: AnvilState): Promise<void> {
    const { settings, mining } = anvil.state
    await snapshots.restore(state)
    const lasting = new Map([...settings].filter(([, { undo }]) => undo))
    for (const call of callsBetween(state.settings, lasting)) await applyCall(anvil, call)
    anvil.update({ mining })
  }

  return async (call: RpcCall): Promise<unknown> => {
    const [method, [first, second]] = call
    const name = devMethodName(method)
    const number = (value: unknown) => wholeNumber(value, method)
    const same = (hex: string) => hex === `${first}`.toLowerCase()
    if (Object.hasOwn(REFUSED, name)) throw refused(method, REFUSED[name] as string)
    if (method.startsWith('eth_send')) return send(anvil, call)
    if (method === 'evm_mine' || name === 'mine_detailed') return evmMine(anvil, call)
    switch (name) {
      case 'snapshot':
        return snapshot()
      case 'revert': {
        const saved = anvil.state.userSnapshots.find(({ id }) => id === number(first))
        if (saved) await goBackTo(saved.state)
        return saved !== undefined
      }
      case 'reset':
        if (namesAnotherChain(first)) throw refused(`${method} to another fork`, USE_AN_ENVIRONMENT)
        return goBackTo(snapshots.first()).then(() => null)
      case 'mine':
        return anvilMine(anvil, number(first ?? 1), second == null ? undefined : number(second))
      case 'increaseTime':
        return increaseTime(anvil, number(first))
      case 'setAutomine':
        return setMining(
          anvil,
          first ? 'auto' : anvil.state.mining === 'auto' ? 'manual' : anvil.state.mining,
        )
      case 'setIntervalMining':
        return setMining(anvil, number(first) > 0n ? { seconds: Number(first) } : 'manual')
      case 'getAutomine':
        return anvil.state.mining === 'auto'
      case 'getIntervalMining':
        return typeof anvil.state.mining === 'object' ? anvil.state.mining.seconds : null
      case 'dropTransaction':
        return dropFromPool(anvil, call, ({ hash }) => same(hash))
      case 'removePoolTransactions':
        return dropFromPool(anvil, call, ({ from }) => same(from))
      case 'dropAllTransactions':
      case 'debug_clearTxpool':
        return dropFromPool(anvil, call, () => true)
      case 'loadState':
        return loadState(anvil, call)
      default:
        anvil.update({ prices: undefined })
        return applyCall(anvil, call)
    }
  }
}

/** A send is mined at once, as on a plain Anvil. The `Sync` methods answer with the receipt. */
async function send(anvil: TrackedAnvil, [method, params]: RpcCall): Promise<unknown> {
  const plain = method.replace(/(Sync|Conditional)$/, '')
  const transaction = await withGasLimit(anvil, params[0])
  const { hash } = (await sendToPool(anvil, [plain, [transaction]])).transaction
  if (method.endsWith('Sync')) return (await mineBlock(anvil, { receiptOf: hash })).receipt
  if (anvil.state.mining === 'auto') await mineBlock(anvil)
  return hash
}

/** Where Anvil has no estimate it takes the block's gas limit, which is over the cap. */
async function withGasLimit(anvil: TrackedAnvil, transaction: unknown): Promise<unknown> {
  const { gasCap } = anvil.connection.rules
  if (!gasCap || typeof transaction !== 'object' || Object(transaction).gas) return transaction
  const gas = await anvil
    .request('eth_estimateGas', [transaction, 'pending'])
    .catch(() => quantity(gasCap))
  return { ...transaction, gas }
}

async function evmMine(anvil: TrackedAnvil, [method, [given]]: RpcCall): Promise<unknown> {
  const options = typeof given === 'object' ? given : { timestamp: given }
  const { timestamp, blocks } = (options ?? {}) as { timestamp?: unknown; blocks?: unknown }
  const count = wholeNumber(blocks ?? 1, method)
  if (timestamp != null) await applyCall(anvil, ['evm_setNextBlockTimestamp', [timestamp]])
  if (method === 'evm_mine') return mineBlocks(anvil, count).then(() => '0x0')
  const details: unknown[] = []
  while (details.length < count) details.push((await mineBlock(anvil, { method })).reply)
  return details.flat()
}

/** Anvil ignores `interval` while the time between blocks is fixed, so that is changed meanwhile. */
async function anvilMine(anvil: TrackedAnvil, count: bigint, interval: bigint | undefined) {
  const method = 'anvil_setBlockTimestampInterval'
  const usual = anvil.state.settings.get('interval')?.call ?? [method, [SECONDS_PER_BLOCK]]
  // viem sends an interval of 0 when it is given none.
  if (interval) await applyCall(anvil, [method, [Number(interval)]])
  await mineBlocks(anvil, count)
  if (interval) await applyCall(anvil, usual)
  return null
}

/** Anvil ignores its own clock while the time between blocks is fixed, so this moves the next block. */
async function increaseTime(anvil: TrackedAnvil, seconds: bigint): Promise<number> {
  const { timestamp } = (await getHeader(anvil.request, 'pending')) as Header
  await applyCall(anvil, ['evm_setNextBlockTimestamp', [quantity(BigInt(timestamp) + seconds)]])
  anvil.update({ timeOffset: anvil.state.timeOffset + seconds })
  return Number(anvil.state.timeOffset)
}

async function setMining(anvil: TrackedAnvil, mining: AnvilState['mining']): Promise<null> {
  anvil.update({ mining })
  if (mining === 'auto' && anvil.state.pool.length > 0) await mineBlock(anvil)
  return null
}

/** A loaded state brings its own coinbase and base fee, which no revert would take back. */
async function loadState(anvil: TrackedAnvil, call: RpcCall): Promise<unknown> {
  const { coinbase } = anvil.connection
  const own: RpcCall = anvil.state.settings.get('coinbase')?.call ?? [
    'anvil_setCoinbase',
    [coinbase],
  ]
  const result = await anvil.change(...call)
  const [{ baseFeePerGas }] = await Promise.all([
    latestHeader(anvil.request),
    applyCall(anvil, own),
    anvil.change(...holdBaseFee(anvil)),
  ])
  anvil.update({ prices: undefined, latestBaseFee: BigInt(baseFeePerGas ?? 0) })
  return result
}

function namesAnotherChain(options: unknown): boolean {
  const { forking } = (options ?? {}) as { forking?: object }
  // viem sends NaN for a block number that it was not given.
  return Object.values(forking ?? options ?? {}).some((value) => value || value === 0)
}

function wholeNumber(value: unknown, method: string): bigint {
  if (/^(0x[0-9a-f]+|\d+)$/i.test(`${value}`)) return BigInt(`${value}`)
  const message = `expected a whole number, and got ${String(value)}`
  throw new AnvilError(method, { code: INVALID_PARAMS, message })
}

function refused(what: string, instead: string): ForkbenchError {
  return new ForkbenchError(
    'DEV_METHOD_REFUSED',
    `forkbench does not allow ${what}, because it could not be undone for the next test.`,
    instead,
  )
}
