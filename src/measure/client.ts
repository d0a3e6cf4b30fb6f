import { createPublicClient, custom, defineChain, type PublicClient } from 'viem'
import type { ChainNode } from '../environments/node.js'
import { rethrowForViem } from '../rpc/pool/adapters.js'

/** A viem client over the environment. */
export function createChainClient(node: ChainNode): PublicClient {
  const request = ({ method, params }: { method: string; params?: unknown[] }) =>
    node.request(method, params).catch(rethrowForViem)
  return createPublicClient({
    chain: defineChain({
      id: node.chain.id,
      name: node.chain.name,
      nativeCurrency: { name: 'Ether', symbol: 'ETH', decimals: 18 },
      rpcUrls: { default: { http: [] } },
      contracts: { multicall3: { address: '0xcA11bde05977b3631167028862bE2a173976CA11' } },
    }),
    transport: custom({ request }, { retryCount: 0 }),
    // viem would keep a block number across a write or a reset.
    cacheTime: 0,
    pollingInterval: 250,
    // A contract's offchain lookup would call a URL that the user never chose.
    ccipRead: false,
  }) as PublicClient
}
