import {
  type Chain,
  createPublicClient,
  custom,
  defineChain,
  type PublicClient,
  type TestActions,
  type TestRpcSchema,
  type Transport,
  testActions,
} from 'viem'
import type { AnvilNode, ChainNode } from '../environments/node.js'
import { rethrowForViem } from '../rpc/pool/adapters.js'

/** viem's public client, with its test actions and with Anvil's methods typed for `request`. */
export type ChainClient = PublicClient<
  Transport,
  Chain | undefined,
  undefined,
  TestRpcSchema<'anvil'>
> &
  TestActions

/** Does `work` in its turn on Anvil. On a live network it skips the test, naming what it asked for. */
export type OnAnvil = <Result>(
  name: string,
  work: (anvil: AnvilNode) => Promise<Result>,
) => Promise<Result>

/** A viem client that reads the environment. */
export function createReadClient(node: ChainNode): PublicClient<Transport, Chain> {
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
  })
}

/** The same with Anvil's methods, for `chain.client`. */
export function createChainClient(node: ChainNode, onAnvil: OnAnvil): ChainClient {
  const client = createReadClient(node)
  const guarded = Object.entries(testActions({ mode: 'anvil' })(client)).map(([name, action]) => [
    name,
    (parameters: never) => onAnvil<unknown>(`client.${name}`, () => action(parameters)),
  ])
  return client.extend(() => Object.fromEntries(guarded)) as unknown as ChainClient
}
