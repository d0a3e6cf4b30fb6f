import type { Change } from '../../compare/change.js'
import { whyNoGas } from '../../compare/gated-figures.js'
import { allowancesOf } from '../../compare/tolerance.js'
import type { GateSettings, Tolerance } from '../../results/gate-options.js'
import { nameOf } from '../../results/ids.js'
import type { Entry } from '../../results/result-set.js'
import { someOf } from '../../results/words.js'

/** `Vault.deposit`, or the label without its number where the callee is not known. */
export function functionOf(entry: Entry): string {
  const { callee } = entry
  return callee
    ? `${callee.contract}.${callee.function}`
    : nameOf(entry).label.replace(/ #\d+$/, '')
}

/** A measurement's label, and the function that it calls where the label does not say. */
export function subjectOf(entry: Entry): string {
  const [{ label }, called] = [nameOf(entry), functionOf(entry)]
  return label.startsWith(called) ? label : `${label} (${called})`
}

/** What became of a measurement that cannot be checked any more. It follows the label. */
export function describeMismatch({ mismatch, entry, before }: Change): string | undefined {
  const because = (reason: string | undefined) => (reason ? ` (${reason})` : '')
  switch (mismatch) {
    case 'lost-gas':
      return `has no gas any more${because(whyNoGas(entry))}`
    case 'other-kind':
      return `changed from ${before?.kind} to ${entry.kind}`
    case 'now-reverts':
      return `now reverts${because(entry.reverted)}`
    case 'now-succeeds':
      return 'no longer reverts'
    default:
      return undefined
  }
}

/** The gate's settings in one sentence. */
export function describeGate({ tolerance, overrides = {}, live, strict }: GateSettings): string {
  const patterns = Object.entries(overrides).map(
    ([pattern, own]) => `${describeTolerance(own)} for "${pattern}"`,
  )
  const overall = describeTolerance(tolerance)
  const parts = [
    overall ? `tolerance ${overall}` : 'no tolerance',
    patterns.length > 0 && `but ${someOf(patterns, 5)}`,
    strict && 'strict',
    live && 'live environments too',
  ]
  return `Gate: ${parts.filter(Boolean).join('; ')}.`
}

function describeTolerance(tolerance: Tolerance | undefined): string {
  const { gas, size } = allowancesOf(tolerance)
  if (gas !== undefined && `${gas}` === `${size}`) return `${gas}`
  return [gas !== undefined && `${gas} in gas`, size !== undefined && `${size} in size`]
    .filter(Boolean)
    .join(' and ')
}
