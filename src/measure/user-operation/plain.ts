import type { Address, Hex } from 'viem'
import { fundedOverride } from '../../environments/funded-calls.js'
import type { ChainNode } from '../../environments/node.js'
import { quantity } from '../../environments/request.js'
import type { PlainCall } from './operation.js'

type Simulated = { calls: { gasUsed: Hex; status: Hex }[] }[]

/** The gas of the same calls, each as a transaction of a plain account at the same address. */
export async function plainGas(
  node: ChainNode,
  from: Address,
  plain: PlainCall[],
): Promise<bigint> {
  const calls = plain.map(({ to, data, value }) => ({
    from,
    to,
    data,
    value: value ? quantity(value) : undefined,
  }))
  const [first] = calls
  if (first && calls.length === 1 && (node.trace || !first.value)) return node.gasOfCall(first)
  // Each call must see what the ones before it did.
  const blockStateCalls = [{ calls, stateOverrides: fundedOverride(from) }]
  const [block] = await node.request<Simulated>('eth_simulateV1', [{ blockStateCalls }, 'latest'])
  if (!block?.calls.every(({ status }) => status === '0x1'))
    throw new Error('the calls fail from a plain account')
  return block.calls.reduce((sum, { gasUsed }) => sum + BigInt(gasUsed), 0n)
}
