import { z } from 'zod'

const ADVICE = "expected a whole number such as 100, or a percentage such as '0.5%'"

/** A rise that passes: a whole number of gas or bytes, or a percentage of the base figure. */
export type Allowance = number | bigint | `${number}%`

export const ALLOWANCE = /^(\d+|\d*\.?\d+%)$/

const allowance = z.custom<Allowance>(
  (value) => ['number', 'bigint', 'string'].includes(typeof value) && ALLOWANCE.test(String(value)),
  ADVICE,
)

const tolerance = z.union(
  [allowance, z.strictObject({ gas: allowance.optional(), size: allowance.optional() })],
  `${ADVICE}, or { gas, size } with one for each`,
)

const gateSettings = z.strictObject({
  /** For gas used and for compressed size alike, or `{ gas, size }`. None by default. */
  tolerance: tolerance.optional(),
  /**
   * Tolerances by pattern. A pattern names a label, a test, a file or a whole id, and `*` stands
   * for any text. The last match wins.
   */
  overrides: z.record(z.string().min(1), tolerance).optional(),
  /** Also gate live environments. */
  live: z.boolean().optional(),
})

/** The plugin's `gate`. Unset, a run is gated when there is a baseline; set, there must be one. */
export const gateOptions = z.union(
  [z.boolean(), gateSettings],
  `expected true, false or { tolerance, overrides, live }; for a tolerance, ${ADVICE}`,
)

export type GateOptions = z.input<typeof gateOptions>
export type GateSettings = z.output<typeof gateSettings>
