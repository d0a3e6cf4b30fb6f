import type { CaveatCode } from './caveat-codes.js'
import type { Caveat } from './values.js'

/** A caveat for each code that has a message, in their order. */
export function caveatsOf(messages: { [Code in CaveatCode]?: string | false | 0 | 0n }): Caveat[] {
  return Object.entries(messages).flatMap(([code, message]) =>
    message ? { code: code as CaveatCode, message } : [],
  )
}

/** Each message once. */
export function distinctCaveats(caveats: Caveat[]): Caveat[] {
  return [...new Map(caveats.map((caveat) => [caveat.message, caveat])).values()]
}
