import { keccak256 } from 'viem/utils'
import { creates, type TracedCall } from './call-tree.js'
import { holdsMetadataHash } from './metadata.js'

/**
 * Adds to `known`, in lower case, the values that a comment in the source can move: the address of
 * every CREATE2, since its init code or its salt may hold a metadata hash; the address of whatever
 * such a contract creates; and the hash of init code that holds a metadata hash. Give the calls in
 * the order in which they were made.
 */
export function addCodeDependent(known: Set<string>, calls: TracedCall[]): void {
  for (const { type, from, to, input } of calls.filter(creates)) {
    // A creation that failed has no address.
    if (BigInt(to) === 0n) continue
    if (type === 'CREATE2' || known.has(from)) known.add(to)
    if (type === 'CREATE2' && holdsMetadataHash(input)) known.add(keccak256(input))
  }
}
