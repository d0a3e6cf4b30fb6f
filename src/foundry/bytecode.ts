/** Ranges of bytes in code, by name. */
type Ranges = Record<string, { start: number; length: number }[]>

/** A contract's creation or runtime code, as solc gives it. */
export type Code = {
  /** Hex, with placeholders until its libraries are linked. */
  object: string
  /** Where a library's address goes, by source file and library name, in bytes. */
  linkReferences?: Record<string, Ranges>
  immutableReferences?: Ranges
  sourceMap?: string
}

/** Creation code is followed by the constructor's arguments; runtime code by nothing. */
export type Phase = 'creation' | 'runtime'

/** Whether `hex` is this code, but for immutables and library addresses. */
export function matchesCode(code: Code, hex: string, phase: Phase): boolean {
  const { object, linkReferences = {}, immutableReferences = {} } = code
  const fits = phase === 'creation' ? hex.length >= object.length : hex.length === object.length
  if (object.length <= 2 || !fits) return false
  // A library's code starts by pushing its own address.
  const ownAddress = object.startsWith(`0x73${'0'.repeat(40)}`) ? [{ start: 1, length: 20 }] : []
  const holes = [
    ...ownAddress,
    ...Object.values(immutableReferences).flat(),
    ...Object.values(linkReferences).flatMap(Object.values).flat(),
  ]
  let at = 0
  for (const { start, length } of holes.sort((a, b) => a.start - b.start)) {
    if (!hex.startsWith(object.slice(at, 2 + 2 * start), at)) return false
    at = 2 + 2 * (start + length)
  }
  return hex.startsWith(object.slice(at), at)
}
