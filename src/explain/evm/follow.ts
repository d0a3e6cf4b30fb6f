import { failed, halted, type TracedCall } from '../../evm/call-tree.js'
import { OP, opensCall } from '../../evm/opcodes.js'
import type { Execution, StepSource, Word } from '../steps.js'
import { type Host, Machine } from './machine.js'

/** An instruction as a tracer listed it. */
export type ListedStep = {
  pc: number
  opcode: number
  /** The gas left before it. */
  gasLeft: number
  /** Its cost as the tracer gives it, which for a call includes the gas handed on. */
  gasCost: number
  /** What the slot that it read or wrote then held, where the tracer says. */
  stored?: Word
}

/** The steps that a tracer listed for each call, with the operands that it left out. */
export function followSteps(
  { root, code }: Execution,
  stepsOf: (call: TracedCall) => ListedStep[],
): StepSource {
  return (listener) => {
    const storage = new Map<string, Word>()
    let current: ListedStep | undefined
    const host: Host = {
      inventsHashes: true,
      hashed: listener.hashed,
      codeAt: () => undefined,
      execute({ address }, opcode, slot, value) {
        if (opcode === OP.ORIGIN) return BigInt(root.from)
        if (opcode !== OP.SLOAD && opcode !== OP.SSTORE) return undefined
        const key = `${address} ${slot}`
        const held = current?.stored ?? (opcode === OP.SSTORE ? value : storage.get(key))
        if (slot !== undefined) storage.set(key, held)
        return held
      },
    }

    function follow(call: TracedCall, parent?: Machine): void {
      const machine = new Machine(call, code.get(call) ?? '0x', host, parent)
      const onStep = listener.enter(call)
      const steps = stepsOf(call)
      for (const [index, step] of steps.entries()) {
        const { pc, opcode, gasLeft } = step
        const inner = opensCall(opcode) ? machine.nextCall : undefined
        const after = steps[index + 1]?.gasLeft ?? (halted(call) ? 0 : gasLeft - step.gasCost)
        const operand = machine.code.length === 0 ? undefined : machine.operandOf(opcode)
        onStep(pc, opcode, gasLeft - after - (inner?.gasUsed ?? 0), operand)
        if (inner) follow(inner, machine)
        current = step
        machine.step(pc, opcode)
      }
      // The writes of a failed call are undone.
      if (failed(call)) storage.clear()
    }

    follow(root)
  }
}
