import { creates, depositOf, failed, type TracedCall } from '../../evm/call-tree.js'
import { delegateOf } from '../../evm/delegation.js'
import { calldataFloor } from '../../evm/intrinsic.js'
import { isLog, lengthOf, OP, opensCall } from '../../evm/opcodes.js'
import type { Execution, StepListener, StepSource, Word } from '../steps.js'
import { GasMeter, known, ReplayError } from './gas.js'
import { type Host, Machine } from './machine.js'
import { bufferOf } from './memory.js'
import { type Prestate, State } from './state.js'

/** All that a transaction depends on, besides its call tree. */
export type ReplayInput = {
  /** With the transaction's delegations in place. */
  prestate: Prestate
  /** What opcodes such as `TIMESTAMP` give. The others count as unknown. */
  block: Record<number, Word>
  accessList: readonly { address: string; storageKeys: readonly string[] }[]
  /** The accounts that signed its authorizations. */
  authorities: string[]
  intrinsic: number
  /** The refund that it has earned before its code starts. */
  refund: number
}

type Replay = { input: ReplayInput; code: Execution['code']; state: State; listener: StepListener }

const CHANGES_STATE: number[] = [OP.SSTORE, OP.TSTORE, OP.CREATE, OP.CREATE2]

/**
 * Finds a transaction's steps by running its code again on the state that it read. A node lists
 * steps about a hundred times slower, in gigabytes for a large transaction.
 *
 * The node stays the authority: unless every call uses exactly the gas that it traced, and succeeds
 * or fails as it did, the source throws a `ReplayError`.
 */
export function replaySteps({ root, code }: Execution, input: ReplayInput): StepSource {
  return (listener) => {
    const state = startState(root, input)
    const spent =
      input.intrinsic + runCall({ input, code, state, listener }, root, undefined, false)
    const used = spent - Math.min(state.refund, Math.floor(spent / 5))
    const floor = Number(calldataFloor(bufferOf(root.input)))
    if (root.gasUsed !== used && root.gasUsed !== Math.max(used, floor)) throw disagreement()
  }
}

function startState(root: TracedCall, input: ReplayInput): State {
  const state = new State(input.prestate)
  const delegate = delegateOf(state.account(BigInt(root.to)).code)
  const named = [root.from, root.to, delegate ?? root.to, ...input.authorities]
  for (const address of [...named, input.block[OP.COINBASE] ?? root.to])
    state.access(BigInt(address))
  for (const { address, storageKeys } of input.accessList) {
    state.access(BigInt(address))
    for (const key of storageKeys) state.load(BigInt(address), BigInt(key))
  }
  // The sender has paid for its gas and its L1 data in advance.
  state.account(BigInt(root.from)).balance = undefined
  state.refund = input.refund
  return state
}

/** Returns the gas that the call used. */
function runCall(replay: Replay, call: TracedCall, parent: Machine | undefined, isStatic: boolean) {
  const { state } = replay
  const to = BigInt(call.to)
  if (creates(call)) state.access(to)
  const revert = state.checkpoint()
  if (call.type === 'CALL' || creates(call)) state.transfer(BigInt(call.from), to, call.value)
  if (creates(call)) state.set(state.account(to), 'nonce', 1)
  // A precompile has no code, and a call that cannot pay its value never reaches any.
  const ran =
    replay.code.get(call) !== '0x' && !(failed(call) && call.gasUsed === 0 && call.gas > 0)
  const stepless = parent ? call.gasUsed : 0
  const used = ran ? runCode(replay, call, parent, isStatic) + depositOf(call) : stepless
  if (failed(call)) revert()
  else if (creates(call)) state.set(state.account(to), 'code', call.output)
  return used
}

function runCode(replay: Replay, call: TracedCall, parent: Machine | undefined, isStatic: boolean) {
  let gasLeft = call.gas
  const host = hostFor(replay, (opcode) => (opcode === OP.GAS ? gasLeft : 32 * meter.memoryWords))
  const machine = new Machine(call, replay.code.get(call) ?? '0x', host, parent)
  const meter: GasMeter = new GasMeter(machine, replay.state)
  const onStep = replay.listener.enter(call)
  const end = (fails: boolean) => {
    if (fails !== failed(call) || machine.nextCall) throw disagreement()
    return call.gas - gasLeft
  }
  for (let pc = 0; ; ) {
    const opcode = machine.code[pc] ?? OP.STOP
    const next = nextPc(machine, pc, opcode)
    const halts = next === undefined || (isStatic && changesState(machine, opcode))
    const gas = halts ? Infinity : meter.charge(opcode, gasLeft)
    onStep(pc, opcode, Math.min(gas, gasLeft), machine.operandOf(opcode))
    if (next === undefined || !(gas <= gasLeft)) {
      gasLeft = 0
      return end(true)
    }
    gasLeft -= gas
    if (opcode === OP.STOP || opcode === OP.RETURN || opcode === OP.REVERT)
      return end(opcode === OP.REVERT)
    if (opensCall(opcode)) gasLeft -= runInner(replay, machine, isStatic)
    machine.step(pc, opcode)
    pc = next
  }
}

function runInner(replay: Replay, machine: Machine, isStatic: boolean): number {
  const inner = machine.nextCall
  if (!inner) throw disagreement()
  const used = runCall(replay, inner, machine, isStatic || inner.type === 'STATICCALL')
  if (used !== inner.gasUsed) throw disagreement()
  return used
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
function hostFor({ state, input, listener }: Replay, ownValue: (opcode: number) => number): Host {
  function execute({ address }: Machine, opcode: number, a: Word, b: Word): Word {
    switch (opcode) {
      case OP.GAS:
      case OP.MSIZE:
        return BigInt(ownValue(opcode))
      case OP.SLOAD:
        return state.slot(address, known(a)).value
      case OP.TLOAD:
        return state.slot(address, known(a)).transient
      case OP.TSTORE:
        return void state.set(state.slot(address, known(a)), 'transient', b)
      case OP.BALANCE:
        return state.account(known(a)).balance
      case OP.SELFBALANCE:
        return state.account(address).balance
      case OP.EXTCODESIZE:
        return BigInt(state.account(known(a)).code.length / 2 - 1)
      case OP.EXTCODEHASH:
        return state.codeHash(known(a))
      default:
        return input.block[opcode]
    }
  }
  const codeAt = (address: bigint) => bufferOf(state.account(address).code)
  return { execute, codeAt, inventsHashes: false, hashed: listener.hashed }
}

function disagreement(): ReplayError {
  return new ReplayError("a second run of it did not use the node's gas")
}
