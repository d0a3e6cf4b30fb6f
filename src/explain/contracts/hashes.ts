import { digestOf } from '../../files/stamp.js'
import { COMMENT_OR_STRING } from '../../foundry/outline.js'

/** The one comment that changes what solc makes. */
const MEMORY_SAFE = '@solidity memory-safe-assembly'

/** A hash of some Solidity that comments and white space do not move. */
export function hashOfCode(text: string): string {
  const strings: string[] = []
  const code = text.replace(COMMENT_OR_STRING, (found) => {
    if (found.startsWith('/')) return found.includes(MEMORY_SAFE) ? MEMORY_SAFE : ''
    strings.push(found.slice(1, -1))
    return '""'
  })
  return shortHash([code.replace(/\s+/g, ''), strings])
}

/** Eight hex digits that stand for a value. */
export function shortHash(value: unknown): string {
  return digestOf(value).slice(0, 8)
}
