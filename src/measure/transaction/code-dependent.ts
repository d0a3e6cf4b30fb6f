import type { Hex } from 'viem'
import { keccak256 } from 'viem/utils'
import { holdsMetadataHash } from './normalize.js'

/** A call that made a contract: CREATE or CREATE2, with the creator, the new address and init code. */
export type Creation = { type: string; from?: Hex; to?: Hex; input: Hex }

/**
 * Adds to `known`, in lower case, the values that a comment in the source can move: the address of
 * every CREATE2, since its init code or its salt may hold a metadata hash; the address of whatever
 * such a contract creates; and the hash of init code that holds a metadata hash. Give the calls in
 * the order in which they were made.
 */
export function addCodeDependent(known: Set<string>, calls: Creation[]): void {
  for (const { type, from, to, input } of calls) {
    if (!to || !type.startsWith('CREATE')) continue
    if (type === 'CREATE2' || known.has(from?.toLowerCase() ?? '')) known.add(to.toLowerCase())
    if (type === 'CREATE2' && holdsMetadataHash(input)) known.add(keccak256(input))
  }
}
