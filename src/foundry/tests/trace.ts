import type { Hex } from 'viem'
import { z } from 'zod'

const hex = z.custom<Hex>((value) => typeof value === 'string' && value.startsWith('0x'))

/** One call in forge's trace of a test. A trace lists its calls in the order that they began. */
export const traceNode = z.object({
  idx: z.number(),
  children: z.array(z.number()),
  trace: z.object({
    /** 0 for the test itself. */
    depth: z.number(),
    /** `CALL`, `STATICCALL`, `DELEGATECALL`, `CREATE` or `CREATE2`. */
    kind: z.string(),
    /** The contract that made the call, whatever it pranked. */
    caller: hex,
    address: hex,
    value: hex,
    data: hex,
    output: hex,
    gas_used: z.number(),
    gas_limit: z.number(),
    gas_refund_counter: z.number().default(0),
    success: z.boolean(),
    status: z.string().nullable(),
    /** Empty below `-vvvvv`. */
    steps: z.custom<TraceStep[]>(Array.isArray).default([]),
  }),
})

/** One opcode that ran. */
export type TraceStep = {
  pc: number
  op: number
  gas_remaining: number
  gas_cost: number
  storage_change: { key: Hex; value: Hex; had_value: Hex | null; reason: string } | null
}

/** One call in forge's trace of a test. */
export type TraceNode = z.output<typeof traceNode>

/** The call itself, without its place in the trace. */
export type CallTrace = TraceNode['trace']

/** Whether a call deploys a contract. */
export function creates({ kind }: CallTrace): boolean {
  return kind.startsWith('CREATE')
}

/** Whether a call ended by an exception, which burns all the gas that it was given. */
export function halted({ success, status }: CallTrace): boolean {
  return !success && status !== 'Revert'
}

/** Whether an address is a precompile's: 1 to 0x11, or P256VERIFY. */
export function isPrecompile(address: Hex): boolean {
  const number = BigInt(address)
  return (number >= 1n && number <= 0x11n) || number === 0x100n
}
