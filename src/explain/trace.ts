import type { Hex } from 'viem'

/** A value on the EVM's stack; `undefined` where the trace does not tell it. */
export type Word = bigint | undefined

/** One call of a transaction, whichever tool traced it. Addresses are in lower case. */
export type TracedCall = {
  /** `CALL`, `STATICCALL`, `DELEGATECALL`, `CALLCODE`, `CREATE` or `CREATE2`. */
  type: string
  from: string
  to: string
  value: bigint
  input: Hex
  output: Hex
  /** The gas that its code started with. */
  gas: number
  /** For the outermost call, that of the whole transaction. */
  gasUsed: number
  failed: boolean
  /** The code that ran, or `0x` where it is not known. */
  code: Hex
  calls: TracedCall[]
}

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

const DEPOSIT_PER_BYTE = 200
const DELEGATION = /^0xef0100([0-9a-f]{40})$/

/** Whether the call deploys a contract. */
export const creates = ({ type }: { type: string }) => type.startsWith('CREATE')

/** The gas that a deployment pays, after its last step, to store its code. */
export function depositOf(call: TracedCall): number {
  return creates(call) && !call.failed ? (DEPOSIT_PER_BYTE * (call.output.length - 2)) / 2 : 0
}

/** The address whose code an account runs under EIP-7702, if it has delegated. */
export function delegateOf(code: string): string | undefined {
  const digits = DELEGATION.exec(code)?.[1]
  return digits && `0x${digits}`
}

/** The call and every call under it, in the order made. */
export function allCalls(call: TracedCall): TracedCall[] {
  return [call, ...call.calls.flatMap(allCalls)]
}

/** Gives each call the code that it ran, which an earlier call may have deployed. */
export function fillCode(root: TracedCall, codeAt: (address: string) => Hex | undefined): void {
  const deployed = new Map<string, Hex>()
  const find = (address: string) => deployed.get(address) ?? codeAt(address) ?? '0x'
  function visit(call: TracedCall): void {
    call.code = creates(call) ? call.input : find(delegateOf(find(call.to)) ?? call.to)
    call.calls.forEach(visit)
    if (creates(call) && !call.failed) deployed.set(call.to, call.output)
  }
  visit(root)
}
