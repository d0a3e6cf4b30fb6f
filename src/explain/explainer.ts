import type { Abi, Hex } from 'viem'
import type { Call, ChainNode } from '../environments/node.js'
import type { Request } from '../environments/request.js'
import { traceMined } from '../environments/trace.js'
import { messageOf } from '../errors/error.js'
import type { Artifact } from '../foundry/artifacts.js'
import type { Build } from '../foundry/build.js'
import type { Explained, GasOutcome } from '../results/explanation.js'
import { isKind } from '../rpc/errors.js'
import { listSteps, type TraceCall, traceOnAnvil } from './anvil.js'
import { fromCallTracer } from './call-tracer.js'
import { ReplayError } from './evm/gas.js'
import { explainTrace } from './explain.js'
import { openPrograms } from './programs.js'
import { allCalls, creates, delegateOf, depositOf, fillCode, type TracedCall } from './trace.js'

type Finish = (gas: GasOutcome, hash?: Hex) => Promise<Explained>

/** Anvil needs about 330 MB to list the steps of this much gas. */
const MOST_GAS_TO_LIST = 1_000_000

/**
 * Says where a call's gas goes. Call it before the transaction is sent, and what it gives once the
 * gas is known. Anvil traces a copy of the call; a live network, the transaction itself.
 */
export function createExplainer(
  node: ChainNode,
  artifacts: () => Artifact[],
  build: Build | undefined,
) {
  const programs = openPrograms(artifacts, build)
  let refusal: string | undefined

  async function explainAhead(trace: TraceCall, call: Call, block: string, abi?: Abi) {
    const { root, steps } = await traceOnAnvil(node, trace, call, block)
    try {
      return await explainTrace({ root, steps, abi }, programs)
    } catch (error) {
      if (!(error instanceof ReplayError)) throw error
      const deposits = allCalls(root).reduce((sum, each) => sum + depositOf(each), 0)
      const listed =
        root.gasUsed - deposits > MOST_GAS_TO_LIST
          ? `it is too long for Anvil to list its steps, and ${error.message}`
          : await listSteps(trace, root).catch(messageOf)
      if (typeof listed !== 'string') return explainTrace({ root, steps: listed, abi }, programs)
      const finish = await explainTrace({ root, abi }, programs)
      return (gas: GasOutcome) => ({ ...finish(gas), missing: `split by call only: ${listed}` })
    }
  }

  async function explainMined(gas: GasOutcome, hash?: Hex, abi?: Abi): Promise<Explained> {
    if (!hash || refusal) return {}
    try {
      const root = fromCallTracer(await traceMined(node.request, hash))
      await fetchCode(root, node.request)
      return (await explainTrace({ root, abi }, programs))(gas)
    } catch (error) {
      // A provider that serves no traces is said once, and not asked again.
      if (!isKind(error, 'rate-limit', 'timeout', 'reset', 'block-not-found'))
        refusal = messageOf(error)
      return { missing: messageOf(error) }
    }
  }

  return async (call: Call, block: 'latest' | 'pending', abi?: Abi): Promise<Finish> => {
    const { trace } = node
    if (!trace) return (gas, hash) => explainMined(gas, hash, abi)
    try {
      const finish = await explainAhead((options) => trace(call, block, options), call, block, abi)
      return async (gas) => finish(gas)
    } catch (error) {
      return async () => ({ missing: messageOf(error) })
    }
  }
}

async function fetchCode(root: TracedCall, request: Request): Promise<void> {
  const codes = new Map<string, Hex>()
  // The delegates that are added on the way get their turn too.
  const addresses = new Set(allCalls(root).flatMap((call) => (creates(call) ? [] : call.to)))
  for (const address of addresses) {
    const code = await request('eth_getCode', [address, 'latest'])
    codes.set(address, code)
    addresses.add(delegateOf(code) ?? address)
  }
  fillCode(root, (address) => codes.get(address))
}
