import { bytesOf } from '../../environments/request.js'
import { creates, depositOf, failed, halted, type TracedCall } from '../../evm/call-tree.js'
import { delegateOf } from '../../evm/delegation.js'
import { calldataFloor } from '../../evm/intrinsic.js'
import { isLog, lengthOf, OP, opensCall } from '../../evm/opcodes.js'
import type { CodeOfCalls } from '../code.js'
import type { StepListener, Word } from '../steps.js'
import type { BlockValues } from './block.js'
import { GasMeter, inputAt, known, ReplayError } from './gas.js'
import { type Host, Machine } from './machine.js'
import type { State } from './state.js'

/**
 * A second run of traced calls, which finds their steps. A node or forge lists steps about a hundred
 * times slower, in gigabytes for a large transaction.
 *
 * The trace stays the authority: unless every call is made with the traced input, uses exactly the
 * traced gas and ends with the traced output, the run throws a `ReplayError`.
 */
export type Replay = {
  state: State
  code: CodeOfCalls
  block: BlockValues
  listener: StepListener
  /** Takes the place of `runInner`, and gives the call as its caller sees it end. */
  onCall?(call: TracedCall, caller: Caller): TracedCall
}

/** The running code that makes a call. */
export type Caller = { machine: Machine; isStatic: boolean }

/** What a transaction costs and touches before its code starts. */
export type Preamble = {
  intrinsic: number
  accessList?: readonly { address: string; storageKeys: readonly string[] }[]
  /** The accounts that signed its authorizations. */
  authorities?: string[]
  /** The refund that those earned. */
  refund?: number
  /** The gas that its code starts with, where the trace gives another figure. */
  gas?: number
  /** Whether the trace gives its gas before the refund. */
  gasBeforeRefund?: boolean
}

const CHANGES_STATE: number[] = [OP.SSTORE, OP.TSTORE, OP.CREATE, OP.CREATE2]

/** Runs a call as a transaction of its own. */
export function runTransaction(replay: Replay, root: TracedCall, preamble: Preamble): void {
  const { state } = replay
  state.transact(() => {
    warmUp(replay, root, preamble)
    state.transaction.refund = preamble.refund ?? 0
    const spent = preamble.intrinsic + runCall(replay, root, undefined, preamble.gas)
    const refund = preamble.gasBeforeRefund
      ? 0
      : Math.min(state.transaction.refund, Math.floor(spent / 5))
    const floor = Number(calldataFloor(bytesOf(root.input)))
    if (![spent - refund, Math.max(spent - refund, floor)].includes(root.gasUsed))
      throw disagreement()
  })
}

/** Touches what a transaction starts with warm. */
export function warmUp({ state, block }: Replay, root: TracedCall, preamble?: Preamble): void {
  const { accessList = [], authorities = [] } = preamble ?? {}
  const delegate = delegateOf(state.account(BigInt(root.to)).code)
  for (const address of [root.from, root.to, delegate, block[OP.COINBASE], ...authorities])
    if (address !== undefined) state.access(BigInt(address))
  for (const { address, storageKeys } of accessList) {
    state.access(BigInt(address))
    for (const key of storageKeys) state.load(BigInt(address), BigInt(key))
  }
}

/** Runs a call that other code makes. */
export function runInner(replay: Replay, call: TracedCall, caller: Caller): TracedCall {
  if (runCall(replay, call, caller) !== call.gasUsed) throw disagreement()
  return call
}

/** Runs a call, and gives the gas that it used. */
export function runCall(replay: Replay, call: TracedCall, caller?: Caller, gas = call.gas): number {
  const { state } = replay
  const to = BigInt(call.to)
  if (creates(call)) state.access(to)
  const revert = state.checkpoint()
  if (call.type === 'CALL' || creates(call)) state.transfer(BigInt(call.from), to, call.value)
  if (creates(call)) {
    state.set(state.account(to), 'nonce', 1)
    state.set(state.account(to), 'isNew', true)
  }
  // A precompile has no code. A mocked call, and one that cannot pay its value, never reach theirs.
  const ran = replay.code.get(call) !== '0x' && (call.gasUsed > 0 || call.gas === 0)
  const stepless = caller ? call.gasUsed : 0
  const used = ran ? runCode(replay, call, caller, gas) + depositOf(call) : stepless
  if (failed(call)) revert()
  else if (creates(call)) state.set(state.account(to), 'code', call.output)
  return used
}

function runCode(
  replay: Replay,
  call: TracedCall,
  caller: Caller | undefined,
  limit: number,
): number {
  // A test may be given more gas than a number counts exactly, so this counts up.
  let used = 0
  // Beyond what any refund explains. It ends a run that has gone astray into an endless loop.
  const mostUsed = 2 * call.gasUsed + 100_000
  const host = hostFor(replay, (opcode) =>
    opcode === OP.GAS ? limit - used : 32 * meter.memoryWords,
  )
  const machine = new Machine(call, replay.code.get(call) ?? '0x', host, caller?.machine)
  const meter: GasMeter = new GasMeter(machine, replay.state)
  const isStatic = caller?.isStatic || call.type === 'STATICCALL'
  const onStep = replay.listener.enter(call)
  for (let pc = 0; ; ) {
    const opcode = machine.code[pc] ?? OP.STOP
    const next = nextPc(machine, pc, opcode)
    const gasLeft = limit - used
    const halts = next === undefined || (isStatic && changesState(machine, opcode))
    const gas = halts ? Infinity : meter.charge(opcode, gasLeft)
    onStep(pc, opcode, Math.min(gas, gasLeft), machine.operandOf(opcode))
    if (next === undefined || !(gas <= gasLeft)) {
      if (!halted(call) || machine.nextCall) throw disagreement()
      return limit
    }
    used += gas
    if (used > mostUsed) throw disagreement()
    if (opcode === OP.STOP || opcode === OP.RETURN || opcode === OP.REVERT) {
      const returnsSame = opcode === OP.STOP || machine.holds(0, 1, call.output)
      if (failed(call) !== (opcode === OP.REVERT) || !returnsSame || machine.nextCall)
        throw disagreement()
      return used
    }
    const outcome = opensCall(opcode) ? makeCall(replay, opcode, { machine, isStatic }) : undefined
    used += outcome?.gasUsed ?? 0
    machine.step(pc, opcode, outcome)
    pc = next
  }
}

function makeCall(replay: Replay, opcode: number, caller: Caller): TracedCall {
  const inner = caller.machine.nextCall
  const input = inputAt(opcode)
  if (!inner || !caller.machine.holds(input, input + 1, inner.input)) throw disagreement()
  return replay.onCall ? replay.onCall(inner, caller) : runInner(replay, inner, caller)
}

/** `undefined` where the instruction is invalid, or jumps to where it may not. */
function nextPc(machine: Machine, pc: number, opcode: number): number | undefined {
  if (opcode === OP.JUMP || (opcode === OP.JUMPI && known(machine.peek(1)))) {
    const target = Number(known(machine.peek(0)))
    return machine.code[target] === OP.JUMPDEST ? target : undefined
  }
  return opcode === OP.INVALID ? undefined : pc + lengthOf(opcode)
}

function changesState(machine: Machine, opcode: number): boolean {
  const pays = opcode === OP.CALL && machine.peek(2) !== 0n
  return pays || isLog(opcode) || CHANGES_STATE.includes(opcode)
}

/** `ownValue` answers `GAS` and `MSIZE`, which only the running call knows. */
function hostFor({ state, block, listener }: Replay, ownValue: (opcode: number) => number): Host {
  function execute({ address }: Machine, opcode: number, a: Word, b: Word): Word {
    switch (opcode) {
      case OP.GAS:
      case OP.MSIZE:
        return BigInt(ownValue(opcode))
      case OP.SLOAD:
        return state.slot(address, known(a)).value
      case OP.TLOAD:
        return state.transient(address, known(a)).value
      case OP.TSTORE:
        return void state.set(state.transient(address, known(a)), 'value', b)
      case OP.BALANCE:
        return state.account(known(a)).balance
      case OP.SELFBALANCE:
        return state.account(address).balance
      case OP.EXTCODESIZE:
        return BigInt(state.account(known(a)).code.length / 2 - 1)
      case OP.EXTCODEHASH:
        return state.codeHash(known(a))
      default:
        return block[opcode]
    }
  }
  const codeAt = (address: bigint) => bytesOf(state.account(address).code)
  return { execute, codeAt, inventsHashes: false, hashed: listener.hashed }
}

function disagreement(): ReplayError {
  return new ReplayError('a second run of it did not go as it was traced')
}
