import type { Chain } from 'viem'

/** What forkbench needs to know of a chain. Kept here because `viem/chains` is slow to import. */
export type ChainFacts = { id: number; name: string; testnet: boolean; publicRpc?: string }

const known = {
  base: { id: 8453, testnet: false, publicRpc: 'https://mainnet.base.org' },
  'base-sepolia': { id: 84532, testnet: true, publicRpc: 'https://sepolia.base.org' },
  optimism: { id: 10, testnet: false, publicRpc: 'https://mainnet.optimism.io' },
  'optimism-sepolia': { id: 11155420, testnet: true, publicRpc: 'https://sepolia.optimism.io' },
  zora: { id: 7777777, testnet: false, publicRpc: 'https://rpc.zora.energy' },
  mode: { id: 34443, testnet: false, publicRpc: 'https://mainnet.mode.network' },
} satisfies Record<ChainName, Omit<ChainFacts, 'name'>>

/** The chains that forkbench knows by name. Give any other as a viem chain. */
export type ChainName = 'base' | 'base-sepolia' | 'optimism' | 'optimism-sepolia' | 'zora' | 'mode'

/** Every name that the `chain` option takes. */
export const chainNames = Object.keys(known) as ChainName[]

/** The known chain with this id, if there is one. */
export function chainById(id: number): ChainFacts | undefined {
  const name = chainNames.find((candidate) => known[candidate].id === id)
  return name && { name, ...known[name] }
}

/** The facts of a `chain` option. A known chain is a testnet or not whatever a viem object says. */
export function describeChain(chain: ChainName | Chain): ChainFacts {
  if (typeof chain === 'string') return { name: chain, ...known[chain] }
  return {
    ...(chainById(chain.id) ?? { id: chain.id, name: chain.name, testnet: chain.testnet === true }),
    publicRpc: chain.rpcUrls?.default?.http?.[0],
  }
}

/** Whether a chain id is that of Base or Base Sepolia. */
export function isBase(chainId: number): boolean {
  return chainId === known.base.id || chainId === known['base-sepolia'].id
}

/** When Base's own upgrades began, in seconds since 1970, by chain id. */
const BASE_UPGRADES: Record<number, { azul: number; beryl: number }> = {
  [known.base.id]: { azul: 1_779_991_200, beryl: 1_782_410_400 },
  [known['base-sepolia'].id]: { azul: 1_776_708_000, beryl: 1_781_805_600 },
}

/** Whether a chain is Base or Base Sepolia, and had this upgrade at a block's time. */
export function hasBaseUpgrade(upgrade: 'azul' | 'beryl', chainId: number, timestamp: number) {
  return timestamp >= (BASE_UPGRADES[chainId]?.[upgrade] ?? Number.POSITIVE_INFINITY)
}
