import type { Address, Hex } from 'viem'
import type { TracedCall } from './call-tree.js'

/** The slots in which ERC-1967 keeps a proxy's own state. */
export const ERC1967_SLOTS = {
  implementation: '0x360894a13ba1a3210667c828492db98dca3e2076cc3735a920a3ca505d382bbc',
  beacon: '0xa3f0ad74e5423aebfd80d3ef4346578335a9a72aeaee59ff6cb3582b35133d50',
  admin: '0xb53127684a568b3173ae13b9f8a6016e243e63b6e8ee1178d6a717850b5d6103',
} as const

const ERC1167_CLONE = /^0x363d3d373d3d3d363d73([0-9a-f]{40})5af43d82803e903d91602b57fd5bf3/

/** The delegatecalls by which proxies passed a call on, the nearest first. */
export function forwardedCalls({ input, calls }: TracedCall): TracedCall[] {
  // Some clones append their arguments. Any calldata starts with an empty one, so that must be equal.
  const isSame = (inner: Hex) => (input === '0x' ? inner === '0x' : inner.startsWith(input))
  const next = calls.find((call) => call.type === 'DELEGATECALL' && isSame(call.input))
  return next ? [next, ...forwardedCalls(next)] : []
}

/** With no trace, the implementation of an ERC-1167 clone or an ERC-1967 proxy can still be read. */
export async function standardImplementation(
  code: Hex,
  storageAt: (slot: Hex) => Promise<Hex>,
): Promise<Address | undefined> {
  const cloned = ERC1167_CLONE.exec(code)?.[1]
  if (cloned) return `0x${cloned}`
  if (!code.includes(ERC1967_SLOTS.implementation.slice(2))) return undefined
  const stored = await storageAt(ERC1967_SLOTS.implementation)
  return BigInt(stored) === 0n ? undefined : `0x${stored.slice(-40)}`
}
