import { z } from 'zod'
import { count } from './values.js'

/** The contracts that a run measured, as far as a comparison needs to tell them from others. */
export type BuiltContracts = {
  /**
   * A hash of the repo's contracts and libraries, of all that they import, and of the compiler's
   * settings. No edit to a test, a mock, a script, a comment or white space moves it.
   */
  fingerprint: string
  /** The bytes of runtime code of each of the repo's own contracts, by `src/Token.sol:Token`. */
  sizes: Record<string, number>
  /**
   * A hash of the code of each of the repo's own functions and modifiers, by
   * `src/Token.sol#Token.transfer`. An overloaded function has its parameters' types too.
   */
  functions: Record<string, string>
  /** Those of `functions` that no measured call can have reached. */
  unreached: string[]
}

/** The schema of `BuiltContracts`. */
export const builtContracts = z.object({
  fingerprint: z.string(),
  sizes: z.record(z.string(), count),
  functions: z.record(z.string(), z.string()),
  unreached: z.array(z.string()),
}) satisfies z.ZodType<BuiltContracts>

/** Joins the parts of one run, such as its shards. What any of them reached was reached. */
export function mergeContracts(parts: BuiltContracts[]): BuiltContracts | undefined {
  const [first, ...others] = parts
  const unreached = others.map((part) => new Set(part.unreached))
  const isUnreached = (name: string) => unreached.every((names) => names.has(name))
  return first && { ...first, unreached: first.unreached.filter(isUnreached) }
}
