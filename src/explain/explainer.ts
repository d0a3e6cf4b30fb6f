import type { Abi, Address, Hex } from 'viem'
import type { CallRequest, ChainNode } from '../environments/node.js'
import type { Request } from '../environments/request.js'
import { traceMined } from '../environments/trace.js'
import { messageOf } from '../errors/error.js'
import { allCalls, codeOfCalls, creates, type TracedCall } from '../evm/call-tree.js'
import { codeAddressOf } from '../evm/delegation.js'
import type { Artifacts } from '../foundry/artifacts.js'
import type { Build } from '../foundry/build.js'
import type { Explained, GasOutcome } from '../results/explanation.js'
import { isKind } from '../rpc/errors.js'
import type { AnvilCall, TraceCall } from './anvil.js'
import { createCallExplainer } from './call.js'
import { explainTrace } from './explain.js'
import { openPrograms } from './programs.js'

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
  if (node.kind === 'live') return explainMined(node.request, artifacts, build)
  const explain = createCallExplainer(artifacts, build)
  return async (call, block, abi) => {
    const trace: TraceCall = (options) => node.trace(call, block, options)
    const finish = await node
      .request<AnvilCall['header']>('eth_getBlockByNumber', [block, false])
      .then(
        ({ mixHash: _random, ...header }) =>
          explain({ trace, call, header, chainId: node.chain.id, abi }),
        (error) => () => ({ missing: messageOf(error) }),
      )
    return async (gas) => finish(gas)
  }
}

function explainMined(request: Request, artifacts: Artifacts, build: Build | undefined): Explainer {
  const programs = openPrograms(artifacts, build)
  let refusal: string | undefined
  return async (_call, _block, abi) => async (gas, hash) => {
    if (!hash || refusal) return {}
    try {
      const root = await traceMined(request, hash)
      const code = await fetchCode(root, request)
      return (await explainTrace({ root, code, abi }, programs))(gas)
    } catch (error) {
      // A provider that serves no traces is said once, and not asked again.
      if (!isKind(error, 'rate-limit', 'timeout', 'reset', 'block-not-found'))
        refusal = messageOf(error)
      return { missing: messageOf(error) }
    }
  }
}

async function fetchCode(root: TracedCall, request: Request) {
  const codes = new Map<Address, Hex>()
  // The delegates that are added on the way get their turn too.
  const addresses = new Set(allCalls(root).flatMap((call) => (creates(call) ? [] : call.to)))
  for (const address of addresses) {
    const code = await request('eth_getCode', [address, 'latest'])
    codes.set(address, code)
    addresses.add(codeAddressOf(address, code))
  }
  return codeOfCalls(root, (address) => codes.get(address))
}
