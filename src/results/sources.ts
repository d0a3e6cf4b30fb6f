import { z } from 'zod'
import { count } from './values.js'

/** The source of one function. */
export type FunctionSource = {
  /** The number of its first line, counted from 1. */
  line: number
  /** Its lines, whole. */
  text: string
}

/**
 * The source of the repo's own functions that a run explained, by a part's `file` and `scope`:
 * `src/Token.sol#Token.transfer`.
 */
export type ExplainedSources = Record<string, FunctionSource>

/** The schema of `ExplainedSources`. */
export const explainedSources = z.record(
  z.string(),
  z.object({ line: count, text: z.string() }),
) satisfies z.ZodType<ExplainedSources>
