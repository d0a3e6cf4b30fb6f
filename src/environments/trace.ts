import type { Hex } from 'viem'
import { ForkbenchError } from '../errors/error.js'
import type { Request } from './request.js'

/** A call as the `callTracer` of geth, reth and Anvil gives it. */
export type CallTrace = {
  type: string
  to?: Hex
  input: Hex
  output?: Hex
  gasUsed: Hex
  error?: string
  calls?: CallTrace[]
}

/** The options that ask a `debug_trace` method for the tree of calls. */
export const CALL_TRACER = { tracer: 'callTracer' }

/** The tree of calls of a mined transaction. */
export async function traceMined(request: Request, hash: Hex): Promise<CallTrace> {
  const trace = await request<Partial<CallTrace> | null>('debug_traceTransaction', [
    hash,
    CALL_TRACER,
  ])
  if (trace?.type && trace.gasUsed && trace.input) return trace as CallTrace
  throw new ForkbenchError(
    'NO_TRACES',
    'The endpoint has no `callTracer`.',
    'Use one that serves traces.',
  )
}

/** The call and every call under it, in the order made. */
export function callsIn(call: CallTrace): CallTrace[] {
  return [call, ...(call.calls ?? []).flatMap(callsIn)]
}
