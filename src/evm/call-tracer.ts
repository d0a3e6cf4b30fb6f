import type { Address, Hex } from 'viem'
import type { TracedCall } from './call-tree.js'

/** A call as the `callTracer` of geth, reth and Anvil gives it. */
export type CallTracerReply = {
  type: string
  from?: Hex
  to?: Hex
  value?: Hex
  input: Hex
  output?: Hex
  gas?: Hex
  gasUsed: Hex
  error?: string
  calls?: CallTracerReply[]
}

/** The options that ask a `debug_trace` method for the tree of calls. */
export const CALL_TRACER = { tracer: 'callTracer' }

/** The options that ask for the accounts that a transaction touches. */
export const PRESTATE_TRACER = { tracer: 'prestateTracer' }

/** Those accounts, by address. A field that is left out is empty. */
export type Prestate = Record<
  string,
  { balance?: Hex; nonce?: number; code?: Hex; storage?: Record<string, Hex> }
>

/** A creation that failed has no address. */
const NO_ADDRESS = `0x${'0'.repeat(40)}`

/** The answer of a node's `callTracer` as a call tree. */
export function fromCallTracer(reply: CallTracerReply): TracedCall {
  return {
    type: reply.type,
    from: (reply.from ?? NO_ADDRESS).toLowerCase() as Address,
    to: (reply.to ?? NO_ADDRESS).toLowerCase() as Address,
    value: BigInt(reply.value ?? 0),
    input: reply.input,
    output: reply.output ?? '0x',
    gas: Number(reply.gas ?? 0),
    gasUsed: Number(reply.gasUsed),
    error: reply.error,
    calls: (reply.calls ?? []).filter(({ type }) => type !== 'SELFDESTRUCT').map(fromCallTracer),
  }
}
