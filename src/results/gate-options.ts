import { z } from 'zod'

/** A rise that passes: a whole number of gas or bytes, or a percentage of the base figure. */
export type Allowance = number | bigint | `${number}%`

/** An allowance for each of the two figures that the gate checks. */
export type Allowances = {
  /** For gas used. */
  gas?: Allowance
  /** For the transaction's compressed size, in bytes. */
  size?: Allowance
}

/** One allowance for gas and size alike, or one for each. */
export type Tolerance = Allowance | Allowances

/** How a run is judged against its baseline. */
export type GateSettings = {
  /**
   * The rise that passes in every measurement.
   *
   * @defaultValue 0
   * @example
   * forkbench({ gate: { tolerance: { gas: '0.5%', size: 2 } } })
   */
  tolerance?: Tolerance
  /**
   * Tolerances by pattern. A pattern names a label, a test, a file or a whole id, and `*` stands
   * for any text. The last match wins.
   *
   * @example
   * forkbench({ gate: { overrides: { 'deploy*': '2%' } } })
   */
  overrides?: Record<string, Tolerance>
  /**
   * Also gate live environments, on execution gas.
   *
   * @defaultValue false
   */
  live?: boolean
  /**
   * Also fail when the baseline is out of date: a measurement is new or removed, or has fallen by
   * more than its tolerance. This keeps a gain from being lost again unnoticed.
   *
   * @defaultValue false
   */
  strict?: boolean
}

/**
 * The plugin's `gate`. Unset, a run is gated when there is a baseline. With `true` or settings there
 * must be one. With `false`, the run shows changes and does not fail on them.
 */
export type GateOptions = boolean | GateSettings

/** The gate as a run file records it, so that `forkbench compare` judges as the run did. */
export type RecordedGate = GateSettings & {
  /** The gate was asked for, so every gated environment needs a baseline. */
  required?: boolean
  /** The baseline's path, from the folder of the vitest config. */
  baseline?: string
}

/** The text of an allowance. */
export const ALLOWANCE = /^(\d+|\d*\.?\d+%)$/

const ADVICE = "expected a whole number such as 100, or a percentage such as '0.5%'"

const allowance = z.custom<Allowance>(
  (value) => ['number', 'bigint', 'string'].includes(typeof value) && ALLOWANCE.test(String(value)),
  ADVICE,
)

const tolerance = z.union(
  [allowance, z.strictObject({ gas: allowance.optional(), size: allowance.optional() })],
  `${ADVICE}, or { gas, size } with one for each`,
)

const settings = {
  tolerance: tolerance.optional(),
  overrides: z.record(z.string().min(1), tolerance).optional(),
  live: z.boolean().optional(),
  strict: z.boolean().optional(),
}

/** The schema of the plugin's `gate`. */
export const gateOptions = z.union(
  [z.boolean(), z.strictObject(settings)],
  `expected true, false or { tolerance, overrides, live, strict }; for a tolerance, ${ADVICE}`,
) satisfies z.ZodType<GateOptions, GateOptions>

/** The schema of a run file's `gate`. */
export const recordedGate = z.object({
  ...settings,
  required: z.boolean().optional(),
  baseline: z.string().optional(),
}) satisfies z.ZodType<RecordedGate>
