import type { Hex } from 'viem'
import { quantity } from '../environments/request.js'
import { hasRip7212, type RulesName, rulesNamed } from '../environments/rules.js'
import { CALL_TRACER, fromCallTracer, PRESTATE_TRACER, type Prestate } from '../evm/call-tracer.js'
import { allCalls, creates, type TracedCall } from '../evm/call-tree.js'
import { isPrecompile, precompileAt } from '../evm/precompiles.js'
import type { AnvilCall } from '../explain/anvil.js'
import { getOrMake } from '../memo/memo.js'
import type { BlockHeader, PastTransaction } from './chain/transaction.js'
import type { CallWithLogs } from './effects.js'
import { type AnvilContext, type EmptyAnvil, startEmptyAnvil } from './empty-anvil.js'
import { feeFor, gasPriceOf } from './fee.js'
import {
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
const READS = { ...PRESTATE_TRACER, tracerConfig: { disableCode: true } }

/** Asks a `debug_trace` method for what a transaction changed. */
export const DIFF_TRACER = { ...PRESTATE_TRACER, tracerConfig: { diffMode: true } }
const DIFF_WITHOUT_CODE = { ...DIFF_TRACER, tracerConfig: { diffMode: true, disableCode: true } }

/** A round finds at least one more value, and real transactions need some tens. */
const MOST_ROUNDS = 1000

/** Runs transactions as calls on an empty Anvil, of which one starts for each set of rules. */
export function createRunner(chainId: number, context: AnvilContext) {
  const anvils = new Map<RulesName, Promise<EmptyAnvil>>()
  let stopped = false

  /** Anvil's OP mode charges a calldata floor before its time, so only P256VERIFY is worth it. */
  async function prepare(setting: Setting, needsP256: boolean) {
    if (stopped) throw new Error('The replay is over.')
    const { header, rules } = setting
    const name = needsP256 ? rules : rulesNamed(rules).evm
    const anvil = await getOrMake(anvils, name, () => startEmptyAnvil(name, chainId, context))
    const overrides = {
      stateOverrides: await anvil.overridesFor(accountsOf(setting)),
      blockOverrides: blockOverridesOf(header),
    }
    const call = callOf(setting)
    const trace = <Result>(options: object) =>
      anvil.request<Result>('debug_traceCall', [call, 'latest', { ...options, ...overrides }])
    return { anvil, call: { trace, call, header, chainId } }
  }

  /** Runs a transaction whose setting has all the state that it reads. */
  async function execute(setting: Setting, needsP256 = false): Promise<Execution> {
    const execution = await executionOf((await prepare(setting, needsP256)).call)
    const reached = allCalls(execution.root).map(({ to }) => to)
    return !needsP256 && callsP256(setting, reached) ? execute(setting, true) : execution
  }

  /**
   * Runs a transaction, and adds to the setting's state all that it reads. What is not there yet is
   * taken to be empty, so it runs again until that guess was right.
   */
  async function executeFetching(setting: Setting, read: ReadState) {
    const { state, transaction } = setting
    async function fetch(keys: StateKey[]): Promise<StateKey[]> {
      const missing = keys.filter((key) => !state.has(key))
      await Promise.all(missing.map(async (key) => state.set(key, await read(key))))
      return missing
    }
    await fetch(accountKeys(transaction.from))
    let needsP256 = false
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const { anvil, call } = await prepare(setting, needsP256)
      // New code mostly reads what the old did, so the first round is expected to be the last.
      const [accounts, early] = await Promise.all([
        call.trace<Prestate>(READS),
        round === 0 ? executionOf(call) : undefined,
      ])
      if (!needsP256 && callsP256(setting, Object.keys(accounts))) {
        needsP256 = true
        continue
      }
      const keys = [...fromAccounts(accounts).keys()].filter(
        (key) => !isPrecompile(partsOf(key)[0]),
      )
      const guessedWrong = (key: StateKey) =>
        state.get(key) !== valueFor(key) ||
        (partsOf(key)[1] === 'code' && anvil.hasCodeAt(partsOf(key)[0]))
      const missing = await fetch(keys)
      if (missing.some(guessedWrong)) continue
      return { keys, execution: early ?? (await execute(setting, needsP256)) }
    }
    throw stateMissing(`It still read new state after ${MOST_ROUNDS} rounds of fetching.`)
  }

  return {
    execute,
    executeFetching,
    async stop(): Promise<void> {
      stopped = true
      await Promise.allSettled([...anvils.values()].map(async (anvil) => (await anvil).stop()))
    },
  }
}

/** A diff repeats the code of each account that changed, so that is asked for only if it can be new. */
async function executionOf(call: AnvilCall): Promise<Execution> {
  const [reply, short] = await Promise.all([
    call.trace<CallWithLogs>(TREE),
    call.trace<StateDiff>(DIFF_WITHOUT_CODE),
  ])
  const root = fromCallTracer(reply)
  const setsCode = call.call.authorizationList?.length || allCalls(root).some(creates)
  const diff = setsCode ? await call.trace<StateDiff>(DIFF_TRACER) : short
  return { root, reply, writes: writesIn(diff), call }
}

function callsP256({ rules }: Setting, addresses: string[]): boolean {
  return hasRip7212(rules) && addresses.some((address) => precompileAt(address) === 'p256Verify')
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

function accountsOf(setting: Setting): Prestate {
  const { from } = setting.transaction
  const accounts = toAccounts(setting.state)
  const balance = startingBalance(setting, accounts[from]?.balance)
  return { ...accounts, [from]: { ...accounts[from], balance } }
}

function blockOverridesOf(header: BlockHeader) {
  return {
    number: header.number,
    time: header.timestamp,
    gasLimit: header.gasLimit,
    feeRecipient: header.miner,
    prevRandao: header.mixHash,
    baseFeePerGas: header.baseFeePerGas ?? '0x0',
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
