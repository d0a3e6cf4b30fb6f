import type { Allowance, Allowances, GateSettings, Tolerance } from '../results/gate-options.js'
import type { Entry } from '../results/result-set.js'

/** Gives each measurement's tolerance: the overall one, then each pattern that matches, in order. */
export function toleranceFinder(settings: GateSettings): (entry: Entry) => Allowances {
  const overall = allowancesOf(settings.tolerance)
  const rules = Object.entries(settings.overrides ?? {}).map(([pattern, tolerance]) => ({
    matches: idMatcher(pattern),
    tolerance: allowancesOf(tolerance),
  }))
  return ({ id }) =>
    rules.reduce(
      (found, { matches, tolerance }) =>
        matches(id)
          ? { gas: tolerance.gas ?? found.gas, size: tolerance.size ?? found.size }
          : found,
      overall,
    )
}

/** A tolerance as one allowance for each figure. */
export function allowancesOf(tolerance: Tolerance | undefined): Allowances {
  return typeof tolerance === 'object' ? tolerance : { gas: tolerance, size: tolerance }
}

/**
 * Matches whole parts of an id (`file > test > label`). Not a path glob: labels are full of
 * brackets, slashes and braces that mean only themselves. A label covers its variants and repeats.
 */
export function idMatcher(pattern: string): (id: string) => boolean {
  const source = pattern
    .split(/\*+/)
    .map((literal) => literal.replace(/[\\^$.|?+()[\]{}]/g, '\\$&'))
    .join('.*')
  const expression = new RegExp(`(^| > )${source}( > |( #\\d+)?( \\[.*\\])?$)`, 's')
  return (id) => expression.test(id)
}

/** Whether a rise is more than allowed. In whole numbers, so exactly 1% passes a tolerance of 1%. */
export function exceeds(base: bigint, head: bigint, allowance: Allowance = 0): boolean {
  const text = String(allowance)
  if (!text.endsWith('%')) return head - base > BigInt(text)
  const [whole, decimals = ''] = text.slice(0, -1).split('.')
  // Execution gas is net of refunds, so it can be negative.
  const size = base < 0n ? -base : base
  return (head - base) * 100n * 10n ** BigInt(decimals.length) > size * BigInt(whole + decimals)
}
