import type { Hex } from 'viem'
import type { CallTrace } from '../environments/trace.js'
import type { TracedCall } from './trace.js'

type FullCallTrace = CallTrace & { from?: Hex; value?: Hex; gas?: Hex }

const NO_ADDRESS = `0x${'0'.repeat(40)}`

/** The answer of a node's `callTracer` as a call tree, still without its code. */
export function fromCallTracer(trace: FullCallTrace): TracedCall {
  return {
    type: trace.type,
    from: trace.from?.toLowerCase() ?? NO_ADDRESS,
    to: trace.to?.toLowerCase() ?? NO_ADDRESS,
    value: BigInt(trace.value ?? 0),
    input: trace.input,
    output: trace.output ?? '0x',
    gas: Number(trace.gas),
    gasUsed: Number(trace.gasUsed),
    failed: trace.error !== undefined,
    code: '0x',
    calls: (trace.calls ?? []).filter(({ type }) => type !== 'SELFDESTRUCT').map(fromCallTracer),
  }
}
