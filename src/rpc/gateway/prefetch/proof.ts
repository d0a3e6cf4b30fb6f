import { z } from 'zod'
import type { ProvenAccount } from './merkle-proof.js'
import type { ProviderAtBlock } from './provider.js'

const nodes = z.array(z.templateLiteral(['0x', z.string()]))
const proof = z.object({ accountProof: nodes, storageProof: z.array(z.object({ proof: nodes })) })

/**
 * An account and some of its slots, by `eth_getProof`. The values come from the Merkle proofs and
 * not from the fields beside them, because a node that is itself a fork can misstate those.
 */
export async function fetchProof(
  { request, block, stateRoot }: ProviderAtBlock,
  address: string,
  slots: string[],
): Promise<ProvenAccount | undefined> {
  if (!stateRoot) return undefined
  const [reply, { provenAccount }] = await Promise.all([
    request('eth_getProof', [address, slots, block]),
    import('./merkle-proof.js'),
  ])
  const { accountProof, storageProof } = proof.parse(reply)
  const all = [...accountProof, ...storageProof.flatMap((each) => each.proof)]
  return provenAccount(stateRoot, all, address, slots)
}
