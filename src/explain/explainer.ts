import type { Hex } from 'viem'
import type { Call, ChainNode } from '../environments/node.js'
import { CALL_TRACER, type CallTrace, traceMined } from '../environments/trace.js'
import { messageOf } from '../errors/error.js'
import type { Artifact } from '../foundry/artifacts.js'
import type { Build } from '../foundry/build.js'
import type { Explained, GasOutcome } from '../results/explanation.js'
import { isKind } from '../rpc/errors.js'
import { mapCalls } from './calls.js'
import { planFor } from './fold.js'
import { toExplanation } from './parts.js'
import { openPrograms, type Programs } from './programs.js'
import { foldSteps, type Trace } from './steps.js'

type Finish = (gas: GasOutcome, hash?: Hex) => Promise<Explained>

/**
 * Says where a call's gas goes. Call it before the transaction is sent, and what it gives once the
 * gas is known. Anvil traces a copy of the call; a live network, the transaction itself.
 */
export function createExplainer(
  node: ChainNode,
  artifacts: () => Artifact[],
  build: Build | undefined,
) {
  let opened: Programs | undefined
  const programs = () => (opened ??= openPrograms(artifacts(), build))
  let refusal: string | undefined

  async function traceAhead(trace: Trace): Promise<Finish> {
    const root = await trace<CallTrace>(CALL_TRACER)
    const { slots, calls } = await mapCalls(root, programs(), node.request)
    const plan = planFor(
      calls,
      slots.map(({ program }) => program?.table ?? []),
    )
    const deposits = calls.reduce((sum, { deposit }) => sum + deposit, 0)
    let missing: string | undefined
    const folded = await foldSteps(trace, plan, Number(root.gasUsed) - deposits).catch((error) => {
      missing = `split by call only: ${messageOf(error)}`
      return undefined
    })
    return async (gas) => ({ explanation: toExplanation(root, slots, folded, gas), missing })
  }

  const traceAfter: Finish = async (gas, hash) => {
    if (!hash || refusal) return {}
    try {
      const root = await traceMined(node.request, hash)
      const { slots } = await mapCalls(root, programs(), node.request)
      return { explanation: toExplanation(root, slots, undefined, gas) }
    } catch (error) {
      // A provider that serves no traces is said once, and not asked again.
      if (!isKind(error, 'rate-limit', 'timeout', 'reset', 'block-not-found'))
        refusal = messageOf(error)
      return { missing: messageOf(error) }
    }
  }

  return async (call: Call, block: 'latest' | 'pending'): Promise<Finish> => {
    const { trace } = node
    if (!trace) return traceAfter
    return traceAhead((options) => trace(call, block, options)).catch((error) => async () => ({
      missing: messageOf(error),
    }))
  }
}
