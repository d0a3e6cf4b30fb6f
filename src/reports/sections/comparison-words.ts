import type { Change } from '../../compare/change.js'
import { definitionOf, fullNameOf } from '../../compare/functions.js'
import { whyNoGas } from '../../compare/gated-figures.js'
import { allowancesOf } from '../../compare/tolerance.js'
import { changesBy } from '../../results/explanation.js'
import type { GateSettings, Tolerance } from '../../results/gate-options.js'
import { ID_SEPARATOR, nameOf } from '../../results/ids.js'
import type { Entry } from '../../results/result-set.js'
import { formatPercent, signed } from '../../results/units.js'
import { someOf } from '../../results/words.js'

/**
 * What a measurement is of: `Vault.deposit`, under the contract that defines it. A test's internal work
 * goes by that test, and anything else by its label without its number.
 */
export function functionOf(entry: Entry): string {
  const { label } = nameOf(entry)
  if (entry.kind === 'internal') return `${testOf(entry)} ${label}`
  return entry.callee ? fullNameOf(entry.callee) : label.replace(/ #\d+$/, '')
}

/** `VaultTest.test_deposit`. */
export function testOf(entry: Entry): string {
  const [file = '', ...names] = (nameOf(entry).group ?? '').split(ID_SEPARATOR)
  return names.join('.') || file
}

/** A forge call's function. Otherwise the label, and the function where the label does not say. */
export function subjectOf(entry: Entry): string {
  const [{ label }, called] = [nameOf(entry), functionOf(entry)]
  if (entry.forgeTest) return withoutLongList(called)
  return label.startsWith(called) ? label : `${label} (${called})`
}

/**
 * The repo's functions beneath a call of a router or a mock, the dearest first. Where the base has
 * them too, only those whose gas moved.
 */
export function reachedBy({ entry, before }: Change): string[] {
  if (!entry.callee || definitionOf(entry.callee).origin === 'own') return []
  const callsIn = (row?: Entry) =>
    (row?.inner ?? []).flatMap(({ callee, gas }) =>
      gas.map((each) => ({ name: fullNameOf(callee), gas: Number(each) })),
    )
  return changesBy(callsIn(before), callsIn(entry), ({ name }) => name).map(({ name }) => name)
}

/** A function or an error without parameters or arguments that would take up a line. */
export function withoutLongList(text: string): string {
  return text.replace(/^([\w$.]+)\((?:\S|, ){17,}\)$/, '$1(…)')
}

/** Gives `withoutLongList` of one of these names, unless another of them would then read the same. */
export function shortener(names: string[]): (name: string) => string {
  const alike = Map.groupBy(new Set(names), withoutLongList)
  return (name) => (alike.get(withoutLongList(name))?.length === 1 ? withoutLongList(name) : name)
}

/** `+1,200 gas (+2.40%)`, or the same of the work or the size where gas did not rise. */
export function describeRise({ gas, work, size }: Change): string {
  const rises = [
    [gas, 'gas'],
    [work, 'gas of work under the calldata floor'],
    [size, 'compressed bytes'],
  ] as const
  const [figures, unit] = rises.find(([each]) => (each?.delta ?? 0n) > 0n) ?? rises[0]
  const { base = 0n, delta = 0n } = figures ?? {}
  const share = base > 0n ? ` (+${formatPercent(Number(delta) / Number(base))})` : ''
  return `${signed(delta)} ${unit}${share}`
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
