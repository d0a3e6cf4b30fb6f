import type { Hex } from 'viem'
import { ForkbenchError } from '../errors/error.js'
import { CALL_TRACER, type CallTracerReply, fromCallTracer } from '../evm/call-tracer.js'
import type { TracedCall } from '../evm/call-tree.js'
import type { AnvilNode, CallRequest } from './node.js'
import type { Request } from './request.js'

/** The tree of calls that a transaction would make on Anvil. */
export async function traceCall(
  node: AnvilNode,
  call: CallRequest,
  block: 'latest' | 'pending',
  stateOverrides?: object,
): Promise<TracedCall> {
  return fromCallTracer(await node.trace(call, block, { ...CALL_TRACER, stateOverrides }))
}

/** The tree of calls of a mined transaction. */
export async function traceMined(request: Request, hash: Hex): Promise<TracedCall> {
  const reply = await request<CallTracerReply | null>('debug_traceTransaction', [hash, CALL_TRACER])
  if (reply?.type && reply.gasUsed && reply.input) return fromCallTracer(reply)
  throw new ForkbenchError(
    'NO_TRACES',
    'The endpoint has no `callTracer`.',
    'Use one that serves traces.',
  )
}
