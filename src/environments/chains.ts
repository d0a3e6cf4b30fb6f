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
}

export type ChainName = keyof typeof known

export const chainNames = Object.keys(known) as ChainName[]

export function chainById(id: number): ChainFacts | undefined {
  const name = chainNames.find((candidate) => known[candidate].id === id)
  return name && { name, ...known[name] }
}

/** For a chain known by its id, our own word on whether it is a testnet beats the object's. */
export function describeChain(chain: ChainName | Chain): ChainFacts {
  if (typeof chain === 'string') return { name: chain, ...known[chain] }
  return {
    ...(chainById(chain.id) ?? { id: chain.id, name: chain.name, testnet: chain.testnet === true }),
    publicRpc: chain.rpcUrls?.default?.http?.[0],
  }
}

export function isBase(chainId: number): boolean {
  return chainId === known.base.id || chainId === known['base-sepolia'].id
}
