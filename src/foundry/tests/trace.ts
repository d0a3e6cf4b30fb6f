import type { Hex } from 'viem'
import { z } from 'zod'
import type { TracedCall } from '../../evm/call-tree.js'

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
    gas_refund_counter: z.number().optional(),
    success: z.boolean(),
    status: z.string().nullable(),
    /** Empty below `-vvvvv`. */
    steps: z.custom<TraceStep[]>(Array.isArray).optional(),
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

/** A call that forge traced, with all beneath it. */
export type ForgeCall = Omit<TracedCall, 'calls'> & {
  /** The gas that it earned back. For a call that ran as a transaction, that is after the cap. */
  refund: number
  steps: TraceStep[]
  calls: ForgeCall[]
}

/** A node as a call, as yet with none beneath it. */
export function toForgeCall({ trace }: TraceNode): ForgeCall {
  return {
    type: trace.kind,
    from: trace.caller,
    to: trace.address,
    value: BigInt(trace.value),
    input: trace.data,
    output: trace.output,
    gas: trace.gas_limit,
    gasUsed: trace.gas_used,
    error: trace.success ? undefined : (trace.status ?? 'Halt'),
    refund: trace.success ? (trace.gas_refund_counter ?? 0) : 0,
    steps: trace.steps ?? [],
    calls: [],
  }
}

/** The first four bytes of a call's data. */
export function selectorIn({ input }: TracedCall): Hex {
  return input.slice(0, 10) as Hex
}
