// Which instructions a call can reach, found without running it: the walk knows the call's selector
// and the return addresses on the stack, and takes both sides of every other branch.
import type { Hex } from 'viem'
import { lengthOf, OP, OPCODES } from '../../evm/opcodes.js'

/** Code, with where each instruction starts and where a jump may land. */
type Program = { bytes: Uint8Array; instructions: number[]; jumpTargets: Set<number> }

// A word on the stack is a constant of up to four bytes, or one of these.
const UNKNOWN = -1
const FIRST_WORD = -2
const SELECTOR = -3
const DATA_SIZE = -4
const TRUE = -5
const FALSE = -6

/** Where an address on the stack came from. `argument` is any word of the calldata but the first. */
type Source = 'sender' | 'origin' | 'self' | 'argument'

/** The words that stand for those, and the opcode that pushes each. */
const SOURCES: { source: Source; word: number; opcode: number }[] = [
  { source: 'sender', word: -7, opcode: OP.CALLER },
  { source: 'origin', word: -8, opcode: OP.ORIGIN },
  { source: 'self', word: -9, opcode: OP.ADDRESS },
  { source: 'argument', word: -10, opcode: OP.CALLDATALOAD },
]

/** An opcode that looks at an account without calling it, and where its address came from. */
export type Look = { opcode: number; source: Source }

/** What an opcode pushes. `a` is the top of the stack, and `b` the word under it. */
type Evaluate = (opcode: number, a: number, b: number) => number

const LOOKS = [OP.BALANCE, OP.EXTCODESIZE, OP.EXTCODEHASH, OP.EXTCODECOPY]

const [SUB, LT, GT, EQ, ISZERO, AND, XOR, SHR] = [0x03, 0x10, 0x11, 0x14, 0x15, 0x16, 0x18, 0x1c]

/** Recursion has no end of paths. */
const MOST_JUMPS = 100_000
const MOST_WORDS = 1024

/** Reads code. The placeholder of a library that is not linked counts as zeros. */
export function programOf(code: string): Program {
  const bytes = Buffer.from(code.slice(2).replace(/__.{36}__/g, '0'.repeat(40)), 'hex')
  const instructions = []
  for (let pc = 0; pc < bytes.length; pc += lengthOf(bytes[pc] as number)) instructions.push(pc)
  const jumpTargets = new Set(instructions.filter((pc) => bytes[pc] === OP.JUMPDEST))
  return { bytes, instructions, jumpTargets }
}

/** Where an opcode stands, leaving out solc's metadata and other data that follows the code. */
export function placesOf({ bytes, instructions }: Program, opcode: number): Set<number> {
  const metadata = bytes.length - 2 - 256 * (bytes.at(-2) ?? 0) - (bytes.at(-1) ?? 0)
  // It is a CBOR map, and the last two bytes give its length.
  const end = (bytes[metadata] ?? 0) >> 3 === 0x14 ? metadata : bytes.length
  const places = new Set<number>()
  let isLive = true
  for (const pc of instructions) {
    if (pc >= end) break
    const found = bytes[pc] as number
    isLive ||= found === OP.JUMPDEST
    if (isLive && found === opcode) places.add(pc)
    if (found === OP.JUMP || ends(found)) isLive = false
  }
  return places
}

/**
 * Whether a call with this calldata may run one of the instructions at `wanted`. Where the walk cannot
 * tell, as after a jump to an address that was kept in memory, it may.
 */
export function canReach(program: Program, input: Hex, wanted: ReadonlySet<number>): boolean {
  return wanted.size > 0 && !walk(program, dispatchOf(input), (pc) => wanted.has(pc))
}

/** The looks at accounts that a call with this calldata may take, as far as the walk can follow it. */
export function looksOf(program: Program, input: Hex): Look[] {
  const places = new Set(LOOKS.flatMap((opcode) => [...placesOf(program, opcode)]))
  if (places.size === 0) return []
  const looks = new Map<string, Look>()
  walk(program, withSources(dispatchOf(input)), (pc, stack) => {
    const opcode = program.bytes[pc] as number
    const source = places.has(pc) && SOURCES.find(({ word }) => word === stack.at(-1))?.source
    if (source) looks.set(`${opcode} ${source}`, { opcode, source })
    return false
  })
  return [...looks.values()]
}

/** Follows every path until `stopsAt` an instruction. True if it came to the end of them all. */
function walk(
  { bytes, jumpTargets }: Program,
  evaluate: Evaluate,
  stopsAt: (pc: number, stack: number[]) => boolean,
): boolean {
  const paths: [pc: number, stack: number[]][] = [[0, []]]
  const seen = new Set<string>()

  function goTo(pc: number, stack: number[]): void {
    // Forgetting other constants lets paths meet again.
    const kept = stack.map((word) => (word < 0 || jumpTargets.has(word) ? word : UNKNOWN))
    const key = `${pc}:${kept}`
    if (!seen.has(key)) paths.push([pc, kept])
    seen.add(key)
  }

  for (let path = paths.pop(); path; path = paths.pop()) {
    if (seen.size > MOST_JUMPS || path[1].length > MOST_WORDS) return false
    const stack = path[1]
    for (let pc = path[0]; pc < bytes.length; pc += lengthOf(bytes[pc] as number)) {
      const opcode = bytes[pc] as number
      if (stopsAt(pc, stack)) return false
      if (ends(opcode)) break
      if (opcode !== OP.JUMP && opcode !== OP.JUMPI) {
        step(stack, bytes, pc, evaluate)
        continue
      }
      const target = stack.pop() ?? UNKNOWN
      const condition = opcode === OP.JUMP ? TRUE : stack.pop()
      if (condition !== FALSE && target < 0) return false
      if (condition !== FALSE && jumpTargets.has(target)) goTo(target, stack)
      if (condition === TRUE) break
    }
  }
  return true
}

function ends(opcode: number): boolean {
  return !OPCODES[opcode] || opcode === OP.STOP || opcode === OP.RETURN || opcode === OP.REVERT
}

function step(stack: number[], bytes: Uint8Array, pc: number, evaluate: Evaluate): void {
  const opcode = bytes[pc] as number
  const top = stack.length - 1
  if (opcode >= OP.PUSH0 && opcode <= OP.PUSH32) {
    const value = bytes
      .subarray(pc + 1, pc + lengthOf(opcode))
      .reduce((n, byte) => n * 256 + byte, 0)
    stack.push(value < 2 ** 32 ? value : UNKNOWN)
  } else if (opcode >= OP.DUP1 && opcode < OP.SWAP1) {
    stack.push(stack[top - (opcode - OP.DUP1)] ?? UNKNOWN)
  } else if (opcode >= OP.SWAP1 && opcode <= OP.SWAP16) {
    const other = Math.max(0, top - 1 - (opcode - OP.SWAP1))
    ;[stack[top], stack[other]] = [stack[other] ?? UNKNOWN, stack[top] ?? UNKNOWN]
  } else {
    const { pops = 0, pushes = 0 } = OPCODES[opcode] ?? {}
    const result = evaluate(opcode, stack[top] ?? UNKNOWN, stack[top - 1] ?? UNKNOWN)
    stack.length = Math.max(0, stack.length - pops)
    if (pushes > 0) stack.push(result)
  }
}

/** Works out only what solc's dispatch on the selector needs. */
function dispatchOf(input: Hex): Evaluate {
  const selector = input.length >= 10 ? Number(input.slice(0, 10)) : undefined
  const truth = (holds: boolean) => (holds ? TRUE : FALSE)
  return (opcode, a, b) => {
    if (opcode === OP.CALLDATASIZE) return DATA_SIZE
    if (opcode === OP.CALLDATALOAD) return a === 0 ? FIRST_WORD : UNKNOWN
    if (opcode === SHR) return a === 224 && b === FIRST_WORD ? SELECTOR : UNKNOWN
    if (opcode === ISZERO) return a === TRUE || a === FALSE ? truth(a === FALSE) : UNKNOWN
    // solc masks the address of an internal function before it jumps there.
    if (opcode === AND) return a >= 0 && b >= 0 ? (a & b) >>> 0 : UNKNOWN
    if (opcode === LT && a === DATA_SIZE && b === 4) return truth(selector === undefined)
    if (opcode === GT && a === DATA_SIZE && b === 3) return truth(selector !== undefined)
    if (selector === undefined || (a !== SELECTOR && b !== SELECTOR) || Math.max(a, b) < 0)
      return UNKNOWN
    const [left, right] = a === SELECTOR ? [selector, b] : [a, selector]
    if (opcode === EQ) return truth(left === right)
    if (opcode === LT) return truth(left < right)
    if (opcode === GT) return truth(left > right)
    // Not zero, which is all that a branch asks of a difference.
    return opcode === SUB || opcode === XOR ? truth(left !== right) : UNKNOWN
  }
}

/** Also keeps track of addresses, which makes for more paths. */
function withSources(evaluate: Evaluate): Evaluate {
  return (opcode, a, b) => {
    const result = evaluate(opcode, a, b)
    if (result !== UNKNOWN) return result
    // solc masks an address to its 20 bytes.
    const found = SOURCES.find((each) =>
      opcode === AND ? each.word === a || each.word === b : each.opcode === opcode,
    )
    return found?.word ?? UNKNOWN
  }
}
