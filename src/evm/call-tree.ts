import type { Address, Hex } from 'viem'

/** One call and all beneath it, whichever tool traced it. Addresses are in lower case. */
export type TracedCall = {
  /** `CALL`, `STATICCALL`, `DELEGATECALL`, `CALLCODE`, `CREATE` or `CREATE2`. */
  type: string
  from: Address
  /** For a creation, the new contract. */
  to: Address
  value: bigint
  input: Hex
  output: Hex
  /** The gas that it was given. */
  gas: number
  /** For the outermost call of a transaction, the whole transaction's. */
  gasUsed: number
  /** How it failed, in the tracer's own words. Absent when it succeeded. */
  error?: string | undefined
  calls: TracedCall[]
}

/** How a call stopped, whether a trace or a node's error says so. */
export type Halt = Pick<TracedCall, 'error' | 'output'>

const DEPOSIT_PER_BYTE = 200

/** The call and every call beneath it, in the order made. */
export function allCalls<Node extends { calls: Node[] }>(call: Node): Node[] {
  return [call, ...call.calls.flatMap((inner) => allCalls(inner))]
}

/** Whether a call deploys a contract. */
export function creates({ type }: Pick<TracedCall, 'type'>): boolean {
  return type.startsWith('CREATE')
}

/** Whether a call, or one beneath it, deploys a contract at this address. */
export function deploys(root: TracedCall, address: Address): boolean {
  return allCalls(root).some((call) => creates(call) && call.to === address.toLowerCase())
}

/** Whether a call reverted, or ended by an exception. */
export function failed({ error }: Pick<TracedCall, 'error'>): boolean {
  return error !== undefined
}

/** Whether a call ended by an exception, which burns all the gas that it was given. */
export function halted({ error }: Pick<TracedCall, 'error'>): boolean {
  return error !== undefined && !/revert/i.test(error)
}

/** The gas that a deployment pays, after its last step, to store its code. */
export function depositOf(call: Pick<TracedCall, 'type' | 'error' | 'output'>): number {
  return creates(call) && !failed(call) ? (DEPOSIT_PER_BYTE * (call.output.length - 2)) / 2 : 0
}
