import { allowancesOf } from '../compare/tolerance.js'
import {
  ALLOWANCE,
  type Allowance,
  type Allowances,
  type RecordedGate,
} from '../results/gate-options.js'
import { badUsage } from './output.js'

/** The flags that override a run's gate. */
export type GateFlags = {
  tolerance?: unknown
  sizeTolerance?: unknown
  gateLive?: unknown
  strict?: unknown
}

type Rule = { pattern: string; allowances: Allowances }

/**
 * A run's gate with the flags applied. A tolerance with no pattern replaces all of the run's for its
 * figures, so `--tolerance 0` really allows nothing. One with a pattern is added after the run's.
 */
export function gateWithFlags(recorded: RecordedGate | undefined, flags: GateFlags): RecordedGate {
  const given = [
    ...rulesOf(flags.tolerance, '--tolerance', ['gas', 'size']),
    ...rulesOf(flags.sizeTolerance, '--size-tolerance', ['size']),
  ]
  const overall: Allowances = {}
  for (const { pattern, allowances } of given) if (!pattern) Object.assign(overall, allowances)

  const overrides = new Map<string, Allowances>()
  for (const [pattern, tolerance] of Object.entries(recorded?.overrides ?? {})) {
    const left = Object.entries(allowancesOf(tolerance)).filter(([figure]) => !(figure in overall))
    if (left.length > 0) overrides.set(pattern, Object.fromEntries(left))
  }
  for (const { pattern, allowances } of given.filter(({ pattern }) => pattern)) {
    const earlier = overrides.get(pattern)
    // The last match wins, so the pattern moves to the end.
    overrides.delete(pattern)
    overrides.set(pattern, { ...earlier, ...allowances })
  }
  return {
    ...recorded,
    tolerance: { ...allowancesOf(recorded?.tolerance), ...overall },
    overrides: Object.fromEntries(overrides),
    live: switchOf(flags.gateLive, '--gate-live') ?? recorded?.live ?? false,
    strict: switchOf(flags.strict, '--strict') ?? recorded?.strict ?? false,
  }
}

function rulesOf(values: unknown, flag: string, figures: (keyof Allowances)[]): Rule[] {
  return [values ?? []].flat().map((given) => {
    const value = String(given)
    const at = value.lastIndexOf('=')
    const [pattern, allowance] = [value.slice(0, Math.max(at, 0)), value.slice(at + 1).trim()]
    if (!ALLOWANCE.test(allowance))
      throw badUsage(
        `${flag} cannot be "${value}".`,
        "Give a whole number (100), a percentage (0.5%), or either after a pattern ('mint*=2%').",
      )
    return {
      pattern,
      allowances: Object.fromEntries(figures.map((figure) => [figure, allowance as Allowance])),
    }
  })
}

function switchOf(given: unknown, flag: string): boolean | undefined {
  const value = [given].flat().at(-1)
  if (value === undefined) return undefined
  if (['true', 'false'].includes(String(value))) return String(value) === 'true'
  throw badUsage(`${flag} cannot be "${value}".`, `Give it no value, and put it after the files.`)
}
