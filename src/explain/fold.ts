import { GAS_KINDS, type GasKind } from '../results/explanation.js'
import type { Step } from './calls.js'

export type Plan = {
  calls: Step[]
  /** For each slot, the line of each pc. */
  tables: number[][]
  /** Indexes in `GAS_KINDS`, by opcode; a read is given as warm, and is cold from `coldCost` up. */
  kinds: Record<string, number>
  read: { warm: number; cold: number; coldCost: number }
  opensCall: Record<string, boolean>
}

/** For each slot, gas by `16 × line + kind`. The top call's last step is left to the caller. */
export type Folded = { sums: Record<number, number>[]; counted: number; lastKey: number }

const OPCODES: Partial<Record<GasKind, string[]>> = {
  'storage-write': ['SSTORE'],
  'warm-read': ['SLOAD', 'BALANCE', 'EXTCODESIZE', 'EXTCODEHASH', 'EXTCODECOPY'],
  call: ['CALL', 'CALLCODE', 'DELEGATECALL', 'STATICCALL'],
  log: ['LOG0', 'LOG1', 'LOG2', 'LOG3', 'LOG4'],
  creation: ['CREATE', 'CREATE2'],
}

export function planFor(calls: Step[], tables: number[][]): Plan {
  const kinds = GAS_KINDS.flatMap(
    (kind, index) => OPCODES[kind]?.map((name) => [name, index]) ?? [],
  )
  const opening = [...(OPCODES.call ?? []), ...(OPCODES.creation ?? [])]
  return {
    calls,
    tables,
    kinds: Object.fromEntries(kinds),
    read: {
      warm: GAS_KINDS.indexOf('warm-read'),
      cold: GAS_KINDS.indexOf('cold-read'),
      coldCost: 2100,
    },
    opensCall: Object.fromEntries(opening.map((name) => [name, true])),
  }
}

/**
 * Sums a trace step by step, in memory that does not grow with its length. A step costs what the
 * gas left falls by, less what a call that it makes uses. One with no line of its own, in a helper
 * that solc wrote, belongs to the line that led there.
 *
 * It also runs inside Anvil, from its source, so it may use only its own argument.
 */
export function createFold({ calls, tables, kinds, read, opensCall }: Plan) {
  type Level = {
    index: number
    table: number[]
    sums: Record<number, number>
    line: number
    kind: number
    gas: number
    child: number
    counted: number
  }
  const sums: Record<number, number>[] = tables.map(() => ({}))
  const stack: Level[] = []
  let next = 1

  function enter(index: number): void {
    const { slot } = calls[index] as Step
    stack.push({
      index,
      table: tables[slot] as number[],
      sums: sums[slot] ?? {},
      line: 0,
      kind: 0,
      gas: -1,
      child: -1,
      counted: 0,
    })
  }

  function charge(level: Level, cost: number): void {
    const own = level.child < 0 ? cost : cost - (calls[level.child] as Step).gas
    const key =
      16 * level.line + (level.kind === read.warm && own >= read.coldCost ? read.cold : level.kind)
    level.sums[key] = (level.sums[key] || 0) + own
    level.counted += cost
  }

  function leave(): void {
    const level = stack.pop() as Level
    const { gas, deposit } = calls[level.index] as Step
    charge(level, gas - deposit - level.counted)
  }

  return {
    step(pc: number, opcode: string, gas: number, depth: number): void {
      if (depth > stack.length) enter(depth === 1 ? 0 : (stack[depth - 2] as Level).child)
      while (depth < stack.length) leave()
      const level = stack[depth - 1] as Level
      if (level.gas >= 0) charge(level, level.gas - gas)
      level.gas = gas
      level.line = level.table[pc] || level.line
      level.kind = kinds[opcode] || 0
      level.child = opensCall[opcode] && calls[next]?.parent === level.index ? next++ : -1
    },
    result(): Folded {
      while (stack.length > 1) leave()
      const [top] = stack
      return { sums, counted: top ? top.counted : 0, lastKey: top ? 16 * top.line + top.kind : 0 }
    },
  }
}
