import type { Allowance, GateSettings } from '../results/gate-options.js'
import type { Entry } from '../results/result-set.js'

export type Tolerance = { gas?: Allowance; size?: Allowance }
type Given = GateSettings['tolerance']

/** Gives each measurement's tolerance: the overall one, then each pattern that matches, in order. */
export function toleranceFinder(settings: GateSettings): (entry: Entry) => Tolerance {
  const overall = expand(settings.tolerance)
  const rules = Object.entries(settings.overrides ?? {}).map(([pattern, tolerance]) => ({
    matches: idMatcher(pattern),
    tolerance: expand(tolerance),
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

function expand(tolerance: Given): Tolerance {
  return typeof tolerance === 'object' ? tolerance : { gas: tolerance, size: tolerance }
}

/**
 * Matches whole parts of an id (`file > test > label`). Not a path glob: labels are full of
 * brackets, slashes and braces that mean only themselves.
 */
export function idMatcher(pattern: string): (id: string) => boolean {
  const source = pattern
    .split(/\*+/)
    .map((literal) => literal.replace(/[\\^$.|?+()[\]{}]/g, '\\$&'))
    .join('.*')
  const expression = new RegExp(`(^| > )${source}( > |$)`, 's')
  return (id) => expression.test(id)
}

/** Whether a rise is more than allowed. In whole numbers, so exactly 1% passes a tolerance of 1%. */
export function exceeds(base: bigint, head: bigint, allowance: Allowance = 0): boolean {
  const text = String(allowance)
  if (!text.endsWith('%')) return head - base > BigInt(text)
  const [whole, decimals = ''] = text.slice(0, -1).split('.')
  return (head - base) * 100n * 10n ** BigInt(decimals.length) > base * BigInt(whole + decimals)
}
