import type { Abi, Address, Hex } from 'viem'
import type { CallRequest, ChainNode } from '../environments/node.js'
import type { Request } from '../environments/request.js'
import { traceMined } from '../environments/trace.js'
import { messageOf } from '../errors/error.js'
import type { Artifacts } from '../foundry/artifacts.js'
import type { Build } from '../foundry/build.js'
import { memoize } from '../memo/memo.js'
import type { Explained, GasOutcome } from '../results/explanation.js'
import { isKind } from '../rpc/errors.js'
import type { AnvilCall, TraceCall } from './anvil.js'
import { explainCall, unexplained } from './call.js'
import { identifyCalls } from './calls.js'
import { findCode } from './code.js'
import { explainTransaction } from './frames.js'
import { openPrograms, type Programs } from './programs.js'

type Explainer = (
  call: CallRequest,
  block: 'latest' | 'pending',
  abi?: Abi,
) => Promise<(gas: GasOutcome, hash?: Hex) => Promise<Explained>>

/**
 * Says where a call's gas goes. Call it before the transaction is sent, and what it gives once the
 * gas is known. Anvil traces a copy of the call; a live network, the transaction itself.
 */
export function createExplainer(
  node: ChainNode,
  artifacts: Artifacts,
  build: Build | undefined,
): Explainer {
  const programs = openPrograms(artifacts, build)
  if (node.kind === 'live') return explainMined(node.request, programs)
  return async (call, block, abi) => {
    const trace: TraceCall = (options) => node.trace(call, block, options)
    const finish = await node
      .request<AnvilCall['header']>('eth_getBlockByNumber', [block, false])
      .then(({ mixHash: _random, ...header }) =>
        explainCall({ trace, call, header, chainId: node.chain.id, abi }, programs),
      )
      .catch(unexplained)
    return async (gas) => finish(gas)
  }
}

function explainMined(request: Request, programs: Programs): Explainer {
  let refusal: string | undefined
  return async (_call, _block, abi) => async (gas, hash) => {
    if (!hash || refusal) return {}
    try {
      const root = await traceMined(request, hash)
      const codeAt = memoize((address: Address) => request('eth_getCode', [address, 'latest']))
      const code = await findCode([root], codeAt)
      const callees = await identifyCalls({ root, code }, programs, { abi })
      return explainTransaction(root, { callees }, gas)
    } catch (error) {
      // A provider that serves no traces is said once, and not asked again.
      if (!isKind(error, 'rate-limit', 'timeout', 'reset', 'block-not-found'))
        refusal = messageOf(error)
      return { missing: messageOf(error) }
    }
  }
}
