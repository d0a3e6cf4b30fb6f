import { delegateOf } from '../../evm/delegation.js'
import { isLog, OP, OPCODES } from '../../evm/opcodes.js'
import type { Word } from '../steps.js'
import type { Machine } from './machine.js'
import type { State } from './state.js'

/** A transaction cannot be run again here, so its steps have to come from the node. */
export class ReplayError extends Error {}

/** A call with value hands on this much more gas than it takes from the caller. */
const STIPEND = 2300

/** A word that decides the path or its gas, and so must be known. */
export function known(word: Word): bigint {
  if (word === undefined) throw new ReplayError('it depends on a value that the node does not give')
  return word
}

const words = (bytes: number) => Math.ceil(bytes / 32)

/** Where the offset of an inner call's input lies on the stack, with its length beneath. */
export function inputAt(opcode: number): number {
  if (opcode === OP.CREATE || opcode === OP.CREATE2) return 1
  return opcode === OP.CALL || opcode === OP.CALLCODE ? 3 : 2
}

/** Prices the instructions of one call, as every hardfork from Berlin to Osaka does. */
export class GasMeter {
  /** The size of memory. */
  memoryWords = 0
  readonly #machine: Machine
  readonly #state: State

  constructor(machine: Machine, state: State) {
    this.#machine = machine
    this.#state = state
  }

  /**
   * The gas of the next instruction, without that of an inner call. Pricing warms what the
   * instruction touches, and carries out an `SSTORE`.
   */
  charge(opcode: number, gasLeft: number): number {
    const fixed = OPCODES[opcode]?.gas
    if (fixed === undefined) throw new ReplayError(`it uses opcode 0x${opcode.toString(16)}`)
    if (opcode >= OP.PUSH0 && opcode <= OP.SWAP16) return fixed
    if (opcode === OP.SSTORE && gasLeft <= STIPEND) return Infinity
    return fixed + this.#variable(opcode)
  }

  #variable(opcode: number): number {
    const [state, { address }] = [this.#state, this.#machine]
    switch (opcode) {
      case OP.EXP:
        return this.#word(1) ? 50 * Math.ceil(this.#word(1).toString(16).length / 2) : 0
      case OP.MLOAD:
      case OP.MSTORE:
        return this.#grow(this.#number(0) + 32)
      case OP.MSTORE8:
        return this.#grow(this.#number(0) + 1)
      case OP.KECCAK256:
        return this.#range(0, 1) + 6 * words(this.#number(1))
      case OP.CALLDATACOPY:
      case OP.CODECOPY:
      case OP.RETURNDATACOPY:
        return this.#range(0, 2) + 3 * words(this.#number(2))
      case OP.MCOPY:
        return this.#range(0, 2) + this.#range(1, 2) + 3 * words(this.#number(2))
      case OP.EXTCODECOPY:
        return state.access(this.#word(0)) + this.#range(1, 3) + 3 * words(this.#number(3))
      case OP.BALANCE:
      case OP.EXTCODESIZE:
      case OP.EXTCODEHASH:
        return state.access(this.#word(0))
      case OP.SLOAD:
        return state.load(address, this.#word(0))
      case OP.SSTORE:
        return state.store(address, this.#word(0), this.#word(1))
      case OP.RETURN:
      case OP.REVERT:
        return this.#range(0, 1)
      case OP.CREATE:
      case OP.CREATE2:
        return this.#range(1, 2) + (opcode === OP.CREATE ? 2 : 8) * words(this.#number(2))
      case OP.CALL:
      case OP.CALLCODE:
        return this.#call(inputAt(opcode)) + this.#value(opcode)
      case OP.DELEGATECALL:
      case OP.STATICCALL:
        return this.#call(inputAt(opcode))
      default:
        return isLog(opcode) ? this.#range(0, 1) + 8 * this.#number(1) : 0
    }
  }

  #call(input: number): number {
    const delegate = delegateOf(this.#state.account(this.#word(1)).code)
    return (
      this.#state.access(this.#word(1)) +
      (delegate ? this.#state.access(BigInt(delegate)) : 0) +
      this.#range(input, input + 1) +
      this.#range(input + 2, input + 3)
    )
  }

  #value(opcode: number): number {
    if (this.#word(2) === 0n) return 0
    const newAccount = opcode === OP.CALL && this.#state.isEmpty(this.#word(1))
    return 9000 - STIPEND + (newAccount ? 25_000 : 0)
  }

  /** The gas of using the memory whose offset and length lie at these depths of the stack. */
  #range(offset: number, length: number): number {
    const size = this.#number(length)
    return size && this.#grow(this.#number(offset) + size)
  }

  #grow(end: number): number {
    const [before, after] = [this.memoryWords, words(end)]
    if (after <= before) return 0
    this.memoryWords = after
    return 3 * (after - before) + Math.floor(after ** 2 / 512) - Math.floor(before ** 2 / 512)
  }

  #word(depth: number): bigint {
    return known(this.#machine.peek(depth))
  }

  #number(depth: number): number {
    return Number(this.#word(depth))
  }
}
