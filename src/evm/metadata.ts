/**
 * The CBOR that comes just before a 32-byte hash of the source: solc's `ipfs`, `bzzr0` and `bzzr1`
 * keys, and the array of Vyper 0.4.1 and later, which is told by what follows the hash.
 */
export const METADATA_HASH =
  /(?<=646970667358221220|65627a7a723[01]5820)[0-9a-f]{64}|(?<=855820)[0-9a-f]{64}(?=[0-9a-f]{6,80}a1657679706572)/g

/** Whether some code or calldata holds a compiler's hash of the source, which any comment moves. */
export function holdsMetadataHash(data: string): boolean {
  return data.toLowerCase().search(METADATA_HASH) >= 0
}
