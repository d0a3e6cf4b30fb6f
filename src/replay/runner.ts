import type { Address, Hex } from 'viem'
import { type Flags, rulesFlags } from '../environments/anvil/process/flags.js'
import { startAnvil } from '../environments/anvil/process/instance.js'
import { openSocket } from '../environments/anvil/socket.js'
import type { StartContext } from '../environments/environment.js'
import { quantity, type Request } from '../environments/request.js'
import { hasRip7212, type RulesName, rulesNamed } from '../environments/rules.js'
import { CALL_TRACER, fromCallTracer } from '../evm/call-tracer.js'
import { allCalls, type TracedCall } from '../evm/call-tree.js'
import { isPrecompile, precompileAt } from '../evm/precompiles.js'
import type { AnvilCall } from '../explain/anvil.js'
import type { BlockHeader, PastTransaction } from './chain/transaction.js'
import type { CallWithLogs } from './effects.js'
import { feeFor, gasPriceOf } from './fee.js'
import {
  type Accounts,
  accountKeys,
  fromAccounts,
  partsOf,
  type ReadState,
  type State,
  type StateDiff,
  type StateKey,
  stateMissing,
  toAccounts,
  valueFor,
  writesIn,
} from './state.js'

/** A transaction in its block, with the state to run it on. `gas` replaces its own limit. */
export type Setting = {
  transaction: PastTransaction
  header: BlockHeader
  rules: RulesName
  state: State
  gas?: bigint
}

/** What a transaction did in some setting. */
export type Execution = {
  root: TracedCall
  /** The tracer's own answer, which also has the logs and the self-destructs. */
  reply: CallWithLogs
  writes: State
  /** The same run, for `explain` to trace again. */
  call: AnvilCall
}

/** What `createRunner` gives. */
export type Runner = ReturnType<typeof createRunner>

const TREE = { ...CALL_TRACER, tracerConfig: { withLog: true } }
const READS = { tracer: 'prestateTracer', tracerConfig: { disableCode: true } }

/** Asks a `debug_trace` method for what a transaction changed. */
export const DIFF_TRACER = { tracer: 'prestateTracer', tracerConfig: { diffMode: true } }

/** A round finds at least one more value, and real transactions need some tens. */
const MOST_ROUNDS = 1000

const isP256 = (address: Address) => precompileAt(address) === 'p256Verify'

/** Runs transactions as calls on an empty Anvil, which is given all of their state and keeps none. */
export function createRunner(chainId: number, context: Pick<StartContext, 'root' | 'anvil'>) {
  const anvils = new Map<string, Promise<{ request: Request; stop(): Promise<void> }>>()
  let stopped = false

  async function start(flags: Flags) {
    if (stopped) throw new Error('The replay is over.')
    const anvil = await startAnvil({ ...flags, '--chain-id': chainId }, [], context)
    const { request, close } = await openSocket(anvil.address)
    await request('anvil_setLoggingEnabled', [false])
    return { request, stop: () => Promise.resolve(close()).then(anvil.stop) }
  }

  /** Anvil's OP mode charges a calldata floor before its time, so only P256VERIFY is worth it. */
  function prepare(setting: Setting, needsP256: boolean): AnvilCall {
    const name = needsP256 ? setting.rules : rulesNamed(setting.rules).evm
    const anvil = anvils.get(name) ?? start(rulesFlags(name, []))
    anvils.set(name, anvil)
    const call = callOf(setting)
    const overrides = overridesOf(setting)
    const trace = async <Result>(options: object) =>
      (await anvil).request<Result>('debug_traceCall', [
        call,
        'latest',
        { ...options, ...overrides },
      ])
    return { trace, call, header: setting.header, chainId }
  }

  async function execute(setting: Setting, needsP256 = false): Promise<Execution> {
    const call = prepare(setting, needsP256)
    const [reply, diff] = await Promise.all([
      call.trace<CallWithLogs>(TREE),
      call.trace<StateDiff>(DIFF_TRACER),
    ])
    const root = fromCallTracer(reply)
    if (!needsP256 && hasRip7212(setting.rules) && allCalls(root).some(({ to }) => isP256(to)))
      return execute(setting, true)
    return { root, reply, writes: writesIn(diff), call }
  }

  async function keysRead(setting: Setting, needsP256 = false): Promise<StateKey[]> {
    const accounts = await prepare(setting, needsP256).trace<Accounts>(READS)
    const addresses = Object.keys(accounts) as Address[]
    if (!needsP256 && hasRip7212(setting.rules) && addresses.some(isP256))
      return keysRead(setting, true)
    return [...fromAccounts(accounts).keys()].filter((key) => !isPrecompile(partsOf(key)[0]))
  }

  /**
   * Adds to the setting's state all that the transaction reads, and gives those keys. What is not
   * there reads as empty, so the transaction runs again until that hides nothing.
   */
  async function fillState(setting: Setting, read: ReadState): Promise<StateKey[]> {
    const { state, transaction } = setting
    async function fetch(keys: StateKey[]): Promise<boolean> {
      const missing = keys.filter((key) => !state.has(key))
      await Promise.all(missing.map(async (key) => state.set(key, await read(key))))
      return missing.some((key) => state.get(key) !== valueFor(key))
    }
    await fetch(accountKeys(transaction.from))
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const keys = await keysRead(setting)
      if (!(await fetch(keys))) return keys
    }
    throw stateMissing(`It still read new state after ${MOST_ROUNDS} rounds of fetching.`)
  }

  return {
    execute: (setting: Setting) => execute(setting),
    fillState,
    async stop(): Promise<void> {
      stopped = true
      await Promise.allSettled([...anvils.values()].map(async (anvil) => (await anvil).stop()))
    },
  }
}

function callOf({ transaction, header, gas }: Setting) {
  const { from, to, input, value, accessList, authorizationList, blobVersionedHashes } = transaction
  const price = gasPriceOf(transaction)
  const tip = price - BigInt(header.baseFeePerGas ?? 0)
  return {
    ...{ from, to, input, value, accessList, authorizationList, blobVersionedHashes },
    gas: gas === undefined ? transaction.gas : quantity(gas),
    maxFeePerGas: quantity(price),
    maxPriorityFeePerGas: quantity(tip > 0n ? tip : 0n),
  }
}

function overridesOf(setting: Setting) {
  const { transaction, header, state } = setting
  const accounts = toAccounts(state)
  const sender = accounts[transaction.from]
  accounts[transaction.from] = { ...sender, balance: startingBalance(setting, sender?.balance) }
  const stateOverrides = Object.entries(accounts).map(([address, { storage, ...account }]) => [
    address,
    { ...account, state: storage },
  ])
  return {
    stateOverrides: Object.fromEntries(stateOverrides),
    blockOverrides: {
      number: header.number,
      time: header.timestamp,
      gasLimit: header.gasLimit,
      feeRecipient: header.miner,
      prevRandao: header.mixHash,
      baseFeePerGas: header.baseFeePerGas ?? '0x0',
    },
  }
}

/** Anvil takes only the gas price from the sender. The code must see the balance that it saw. */
function startingBalance({ transaction, gas }: Setting, balance: Hex = '0x0'): Hex {
  const { l1, operator } = feeFor(transaction, BigInt(transaction.receipt.gasUsed))
  const moreGas = gas === undefined ? 0n : gas - BigInt(transaction.gas)
  const added = BigInt(transaction.mint ?? 0) + moreGas * gasPriceOf(transaction)
  const left = BigInt(balance) + added - l1 - operator
  return quantity(left > 0n ? left : 0n)
}
