import { z } from 'zod'
import { count } from './values.js'

/** What a test file's own work depends on. No hash moves with a comment or white space. */
export type TestHashes = {
  /** Of the file, and of the other tests and mocks that it imports. */
  hash: string
  /** Of the contracts, libraries and dependencies that it imports, and of the compiler's settings. */
  imports: string
  /** The same without the contracts that it only deploys or calls, whose code never runs inside it. */
  inlined?: string | undefined
}

/** The contracts that a run measured, as far as a comparison needs to tell them from others. */
export type BuiltContracts = {
  /**
   * A hash of the repo's contracts and libraries, of all that they import, and of the compiler's
   * settings. No edit to a test, a mock, a script, a comment or white space moves it.
   */
  fingerprint: string
  /**
   * The same, but an edit to an interface moves it only where that changes the code of one of the
   * repo's contracts. A baseline does not keep it.
   */
  code?: string | undefined
  /** The bytes of runtime code of each of the repo's own contracts, by `src/Token.sol:Token`. */
  sizes: Record<string, number>
  /**
   * A hash of the code of each of the repo's own functions and modifiers, by
   * `src/Token.sol#Token.transfer`. An overloaded function has its parameters' types too.
   */
  functions: Record<string, string>
  /** Those of `functions` that no measured call can have reached. */
  unreached: string[]
  /** For each forge test file that has a measurement, by the file as ids spell it. */
  tests?: Record<string, TestHashes> | undefined
}

/** The schema of `BuiltContracts`. */
export const builtContracts = z.object({
  fingerprint: z.string(),
  code: z.string().optional(),
  sizes: z.record(z.string(), count),
  functions: z.record(z.string(), z.string()),
  unreached: z.array(z.string()),
  tests: z
    .record(
      z.string(),
      z.object({ hash: z.string(), imports: z.string(), inlined: z.string().optional() }),
    )
    .optional(),
}) satisfies z.ZodType<BuiltContracts>

/** Joins the parts of one run, such as its shards. What any of them reached was reached. */
export function mergeContracts(parts: BuiltContracts[]): BuiltContracts | undefined {
  const [first, ...others] = parts
  const unreached = others.map((part) => new Set(part.unreached))
  const isUnreached = (name: string) => unreached.every((names) => names.has(name))
  const tests = Object.fromEntries(parts.flatMap((part) => Object.entries(part.tests ?? {})))
  return first && { ...first, unreached: first.unreached.filter(isUnreached), tests }
}
