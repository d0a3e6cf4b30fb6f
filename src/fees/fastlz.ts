const HASH_BITS = 13
const MAX_DISTANCE = 0x1fff
const MAX_LITERAL_RUN = 32
const MAX_MATCH_RUN = 262

const lastSeen = new Uint32Array(1 << HASH_BITS)

/**
 * The length that FastLZ level 1 gives `bytes`, which is what Fjord charges for. It only counts and
 * writes no output; the tests hold it equal to Solady's `LibZip.flzCompress`.
 */
export function compressedLength(bytes: Uint8Array): number {
  const byte = (at: number) => bytes[at] as number
  const triple = (at: number) => byte(at) | (byte(at + 1) << 8) | (byte(at + 2) << 16)
  const slotOf = (at: number) => Math.imul(2654435769, triple(at)) >>> (32 - HASH_BITS)
  const searchEnd = bytes.length - 13
  lastSeen.fill(0)

  let length = 0
  let literalStart = 0
  let at = 2
  while (at < searchEnd - 1) {
    const slot = slotOf(at)
    const earlier = lastSeen[slot] as number
    lastSeen[slot] = at
    if (at - earlier > MAX_DISTANCE || triple(earlier) !== triple(at)) {
      at++
      continue
    }
    const extra = matchLength(bytes, earlier + 3, at + 3, searchEnd + 9)
    length += literalCost(at - literalStart) + matchCost(extra)
    at += extra
    lastSeen[slotOf(at)] = at++
    lastSeen[slotOf(at)] = at++
    literalStart = at
  }
  return length + literalCost(bytes.length - literalStart)
}

/** Counts the first differing byte too, as the reference implementation does. */
function matchLength(bytes: Uint8Array, earlier: number, at: number, end: number): number {
  let length = 0
  while (at + length < end) {
    const differs = bytes[earlier + length] !== bytes[at + length]
    length++
    if (differs) break
  }
  return length
}

function literalCost(count: number): number {
  return count + Math.ceil(count / MAX_LITERAL_RUN)
}

function matchCost(length: number): number {
  const rest = (length - 1) % MAX_MATCH_RUN
  return 3 * Math.floor((length - 1) / MAX_MATCH_RUN) + (rest >= 6 ? 3 : 2)
}
