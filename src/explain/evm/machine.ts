import { keccak256 } from 'viem/utils'
import { bytesOf } from '../../environments/request.js'
import { creates, failed, type TracedCall } from '../../evm/call-tree.js'
import { isLog, lengthOf, OP, OPCODES, opensCall } from '../../evm/opcodes.js'
import type { StepListener, Word } from '../steps.js'
import { ARITHMETIC } from './arithmetic.js'
import { Memory, wordAt } from './memory.js'

/** What lies outside a call: storage, accounts and the block. */
export type Host = {
  /** Carries out an opcode that the machine cannot, on the top two words of the stack. */
  execute(machine: Machine, opcode: number, a: Word, b: Word): Word
  /** The code at an address, if it is known. */
  codeAt(address: bigint): Uint8Array | undefined
  /** Whether the hash of partly unknown bytes may be made up, which is enough to name a slot. */
  inventsHashes: boolean
  hashed: StepListener['hashed']
}

/**
 * The stack and memory of one call. A trace says which instructions ran, and running them again
 * gives what it leaves out: the slots, the hashes behind them and the topics of logs.
 */
export class Machine {
  readonly call: TracedCall
  readonly code: Buffer
  /** The account whose storage the call uses. */
  readonly address: bigint
  readonly stack: Word[] = []
  /** What the last inner call returned. */
  returnData: Buffer = Buffer.alloc(0)
  readonly #caller: bigint
  readonly #value: bigint
  readonly #input: Buffer
  readonly #host: Host
  readonly #memory = new Memory()
  readonly #constants = new Map<number, bigint>()
  #callsMade = 0

  constructor(call: TracedCall, code: string, host: Host, parent?: Machine) {
    const delegated = call.type === 'DELEGATECALL' ? parent : undefined
    const borrowsCode = delegated || call.type === 'CALLCODE'
    this.call = call
    this.code = bytesOf(code)
    this.address = borrowsCode && parent ? parent.address : BigInt(call.to)
    this.#caller = delegated ? delegated.#caller : BigInt(call.from)
    this.#value = delegated ? delegated.#value : call.value
    this.#input = bytesOf(creates(call) ? '0x' : call.input)
    this.#host = host
  }

  /** The inner call that the next calling opcode makes. */
  get nextCall(): TracedCall | undefined {
    return this.call.calls[this.#callsMade]
  }

  /** A word of the stack; 0 is the top. */
  peek(depth: number): Word {
    return this.stack[this.stack.length - 1 - depth]
  }

  /** The slot or the first topic that an opcode is about to use. */
  operandOf(opcode: number): Word {
    if (opcode === OP.SLOAD || opcode === OP.SSTORE) return this.peek(0)
    return isLog(opcode) && opcode !== OP.LOG0 ? this.peek(2) : undefined
  }

  /** Whether the memory that two words of the stack mark out holds these bytes, as far as it is known. */
  holds(offset: number, length: number, hex: string): boolean {
    const { bytes, known } = this.#memory.read(this.peek(offset), this.peek(length))
    return !known || bytes.equals(bytesOf(hex))
  }

  /**
   * Changes the stack and memory as an instruction does. Jumps and gas are left to the caller.
   * `outcome` is that of an inner call, where the caller does not see the one in the trace.
   */
  step(pc: number, opcode: number, outcome?: TracedCall): void {
    const { stack } = this
    if (opcode >= OP.PUSH0 && opcode <= OP.SWAP16) {
      if (opcode <= OP.PUSH32) stack.push(this.#constantAt(pc, opcode))
      else if (opcode < OP.SWAP1) stack.push(this.peek(opcode - OP.DUP1))
      else this.#swap(1 + opcode - OP.SWAP1)
      return
    }
    const { pops = 0, pushes = 0 } = OPCODES[opcode] ?? {}
    const result = opensCall(opcode)
      ? this.#finishCall(pops, outcome)
      : this.#result(pc, opcode, pops)
    for (let count = pops; count > 0; count--) stack.pop()
    if (pushes) stack.push(result)
  }

  #constantAt(pc: number, opcode: number): bigint {
    let value = this.#constants.get(pc)
    if (value === undefined) {
      value = wordAt(this.code, pc + 1, lengthOf(opcode) - 1)
      this.#constants.set(pc, value)
    }
    return value
  }

  #swap(depth: number): void {
    const { stack } = this
    const top = this.peek(0)
    stack[stack.length - 1] = this.peek(depth)
    stack[stack.length - 1 - depth] = top
  }

  #result(pc: number, opcode: number, pops: number): Word {
    const a = pops > 0 ? this.peek(0) : 0n
    const b = pops > 1 ? this.peek(1) : 0n
    const c = pops > 2 ? this.peek(2) : 0n
    const operation = ARITHMETIC[opcode]
    if (operation)
      return a === undefined || b === undefined || c === undefined ? undefined : operation(a, b, c)
    switch (opcode) {
      case OP.POP:
      case OP.JUMP:
      case OP.JUMPI:
      case OP.JUMPDEST:
        return undefined
      case OP.PC:
        return BigInt(pc)
      case OP.ADDRESS:
        return this.address
      case OP.CALLER:
        return this.#caller
      case OP.CALLVALUE:
        return this.#value
      case OP.CALLDATALOAD:
        return a === undefined ? a : wordAt(this.#input, Number(a))
      case OP.CALLDATASIZE:
        return BigInt(this.#input.length)
      case OP.CODESIZE:
        return BigInt(this.code.length)
      case OP.RETURNDATASIZE:
        return BigInt(this.returnData.length)
      case OP.KECCAK256:
        return this.#hash(a, b)
      case OP.MLOAD:
        return this.#memory.load(a)
      default:
        return this.#writeMemory(opcode, a, b, c)
          ? undefined
          : this.#host.execute(this, opcode, a, b)
    }
  }

  /** Returns false for an opcode that does not write memory. */
  #writeMemory(opcode: number, a: Word, b: Word, c: Word): boolean {
    const memory = this.#memory
    if (opcode === OP.MSTORE) memory.store(a, b)
    else if (opcode === OP.MSTORE8)
      memory.copyIn(a, b === undefined ? b : Uint8Array.of(Number(b & 0xffn)), 0n, 1n)
    else if (opcode === OP.CALLDATACOPY) memory.copyIn(a, this.#input, b, c)
    else if (opcode === OP.CODECOPY) memory.copyIn(a, this.code, b, c)
    else if (opcode === OP.RETURNDATACOPY) memory.copyIn(a, this.returnData, b, c)
    else if (opcode === OP.EXTCODECOPY)
      memory.copyIn(b, a === undefined ? a : this.#host.codeAt(a), c, this.peek(3))
    else if (opcode === OP.MCOPY) {
      const { bytes, known } = memory.read(b, c)
      memory.copyIn(a, known ? bytes : undefined, 0n, c)
    } else return false
    return true
  }

  #hash(offset: Word, length: Word): Word {
    const { bytes, known } = this.#memory.read(offset, length)
    const lastWord =
      offset !== undefined && length !== undefined && length >= 32n
        ? this.#memory.load(offset + length - 32n)
        : undefined
    if (!known && !(this.#host.inventsHashes && lastWord !== undefined)) return undefined
    const hash = BigInt(keccak256(bytes))
    if (lastWord !== undefined) this.#host.hashed(hash, lastWord)
    return hash
  }

  #finishCall(pops: number, inner = this.nextCall): Word {
    this.#callsMade++
    if (!inner) return undefined
    const deployed = creates(inner) && !failed(inner)
    this.returnData = bytesOf(deployed ? '0x' : inner.output)
    if (creates(inner)) return deployed ? BigInt(inner.to) : 0n
    const [room, returned] = [this.peek(pops - 1), BigInt(this.returnData.length)]
    const length = room !== undefined && room > returned ? returned : room
    this.#memory.copyIn(this.peek(pops - 2), this.returnData, 0n, length)
    return failed(inner) ? 0n : 1n
  }
}
