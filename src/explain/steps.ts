import type { TracedCall } from '../evm/call-tree.js'
import type { CodeOfCalls } from './code.js'

/** A value on the EVM's stack; `undefined` where the trace does not tell it. */
export type Word = bigint | undefined

/** A call tree, with the code that each call ran. */
export type Execution = { root: TracedCall; code: CodeOfCalls }

/**
 * Gets each instruction of one call. `gas` leaves out what an inner call used. `operand` is the slot
 * of an `SLOAD` or `SSTORE`, or the first topic of a log.
 */
export type OnStep = (pc: number, opcode: number, gas: number, operand: Word) => void

/** Hears what a transaction did. */
export type StepListener = {
  enter(call: TracedCall): OnStep
  /** `lastWord` ends what was hashed. Solidity puts the slot of a mapping or an array there. */
  hashed(hash: bigint, lastWord: bigint): void
}

/** Plays the steps of every call of a transaction to a listener. */
export type StepSource = (listener: StepListener) => void
