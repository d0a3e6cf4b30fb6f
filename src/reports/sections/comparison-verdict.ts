import { bySize, type Change, isFailing } from '../../compare/change.js'
import type { Comparison } from '../../compare/compare.js'
import type { Difference } from '../../compare/differences.js'
import type { GateFailure, GateResult } from '../../compare/gate.js'
import { formatNumber, formatPercent } from '../../results/units.js'
import { counted, someOf } from '../../results/words.js'
import type { Report } from '../view.js'
import { signed } from './cells.js'
import { describeMismatch, functionOf, subjectOf } from './comparison-words.js'
import { causeNote } from './explanation.js'

type Verdict = NonNullable<Report['verdict']>

const UPDATE = '`vitest bench -u` or `forkbench run -u`'
const RULES = ['DIFFERENT_RULES', 'DIFFERENT_HARDFORKS']
/** The differences that move gas with no change to the code. */
const SET_UP = [...RULES, 'DIFFERENT_COMPILERS', 'DIFFERENT_TOOLS', 'DIFFERENT_CHAINS']

/** The gate's result in a few sentences: what failed and why, the counts, and what to do. */
export function gateVerdict({ comparison, failures }: GateResult, baseline: string): Verdict {
  const changes = comparison.environments.flatMap((each) => each.changes)
  const aboutFigures = failures.some((failure) => 'changes' in failure)
  const onlyFigures = aboutFigures && failures.every((failure) => 'changes' in failure)
  const named = aboutFigures ? SET_UP : RULES
  const differences = comparison.differences.filter(({ code }) => named.includes(code))
  const { tone, text } =
    failures.length > 0
      ? { tone: 'bad' as const, text: describeFailures(failures, baseline) }
      : passOf(comparison, changes)
  const sentences = [
    text,
    (failures.length === 0 || comparison.environments.some(({ inBase }) => inBase)) &&
      tallyOf(comparison, changes),
    differences.length > 0
      ? describeSetUp(differences)
      : onlyFigures && `If that is intended, run ${UPDATE} and commit the baseline.`,
  ]
  return {
    tone: tone === 'good' && differences.length > 0 ? 'warning' : tone,
    text: sentences.filter(Boolean).join(' '),
  }
}

/** `Failed: …`, with a sentence for each failure. `baseline` is what to call the baseline. */
export function describeFailures(failures: GateFailure[], baseline: string): string {
  return `Failed: ${failures.map((each) => describeFailure(each, baseline)).join(' Also, ')}`
}

function describeFailure(failure: GateFailure, baseline: string): string {
  const noBaseline = (why: string) =>
    `the gate has no baseline, as ${baseline} ${why}. Run ${UPDATE} and commit the file.`
  switch (failure.reason) {
    case 'run-failed':
      return `the run had ${counted(failure.count, 'failure')}, so it cannot pass.`
    case 'run-unfinished':
      return `the run did not finish: ${failure.why}.`
    case 'no-baseline':
      return noBaseline('does not exist')
    case 'not-in-baseline':
      return noBaseline(`has nothing that ${someOf(failure.environments)} measured`)
    case 'nothing-measured': {
      const where = failure.environments.length > 0 ? ` on ${someOf(failure.environments)}` : ''
      return `no gas was measured${where}, so nothing was checked. Look for skipped tests, or a filter that matches none.`
    }
    case 'regressed':
      return describeRegressions(failure.changes)
    case 'mismatched': {
      const [first, ...others] = failure.changes as [Change, ...Change[]]
      const more =
        others.length > 0 ? `, and ${counted(others.length, 'other')} cannot be checked` : ''
      return `${subjectOf(first.entry)} ${describeMismatch(first)}${more}.`
    }
    case 'out-of-date': {
      const names = [...new Set(failure.changes.map(({ entry }) => functionOf(entry)))]
      return `the gate is strict, and the baseline is out of date for ${counted(failure.changes.length, 'measurement')} (${someOf(names)}).`
    }
  }
}

function describeRegressions(changes: Change[]): string {
  const worst = changes.toSorted(bySize)[0] as Change
  const functions = new Set(changes.map(({ entry }) => functionOf(entry))).size
  const spread =
    functions < changes.length && changes.every(({ entry }) => entry.callee)
      ? ` in ${counted(functions, 'function')}`
      : ''
  const lead = changes.length > 1 ? `${spread}, the largest` : ':'
  const cause = worst.causes?.find(({ gas }) => gas > 0)
  return `${counted(changes.length, 'regression')}${lead} ${describeRise(worst)} in ${subjectOf(worst.entry)}${cause ? `, from ${causeNote(cause)}` : ''}.`
}

function describeRise({ gas, work, size }: Change): string {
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

function passOf({ environments, inCommon, caveats }: Comparison, changes: Change[]): Verdict {
  const warning = (text: string) => ({ tone: 'warning', text }) as const
  const accepted = changes.filter((change) => change.accepted)
  const rises = accepted.filter(({ status }) => status === 'regressed').sort(bySize)
  if (rises[0])
    return warning(
      `Passed, as the new baseline accepts ${rises.length > 1 ? 'rises of up to ' : ''}${describeRise(rises[0])} in ${subjectOf(rises[0].entry)}.`,
    )
  if (accepted.length > 0) return warning('Passed, with changes that the new baseline accepts.')
  if (changes.some(({ status }) => status === 'regressed'))
    return warning('Passed, with higher gas.')
  if (inCommon === 0) return warning('Nothing in common, so nothing was checked.')
  if (caveats.some(({ code }) => code === 'FAILED_RUN' || code === 'UNFINISHED_RUN'))
    return warning('Incomplete: the base is of a run that did not finish.')
  const whole =
    environments.every(({ notMeasured }) => notMeasured === 0) && !changes.some(isUnchecked)
  return { tone: whole ? 'good' : 'warning', text: 'Passed: no regressions.' }
}

function isUnchecked({ status, outOfDate, mismatch }: Change): boolean {
  return status === 'uncompared' && outOfDate && !mismatch
}

function tallyOf({ environments }: Comparison, changes: Change[]): string {
  const count = (test: (change: Change) => unknown) => changes.filter(test).length
  const withStatus = (status: Change['status']) => count((change) => change.status === status)
  const ungated = environments.flatMap(({ gated, changes }) =>
    gated ? [] : changes.filter(isFailing),
  )
  const text = Object.entries({
    accepted: count(({ accepted }) => accepted),
    'higher but not gated': ungated.filter(({ mismatch }) => !mismatch).length,
    'not comparable and not gated': ungated.filter(({ mismatch }) => mismatch).length,
    'within tolerance': withStatus('tolerated'),
    improved: withStatus('improved'),
    new: withStatus('new'),
    removed: withStatus('removed'),
    unchanged: withStatus('unchanged'),
    'not checked until the baseline is updated': count(isUnchecked),
    'not run': environments.reduce((sum, { notMeasured }) => sum + notMeasured, 0),
  })
    .filter(([, count]) => count > 0)
    .map(([what, count]) => `${formatNumber(count)} ${what}`)
    .join(', ')
  return text && `${text}.`
}

function describeSetUp(differences: Difference[]): string {
  const facts = new Set(differences.map(({ what, base, head }) => `${what} ${base} → ${head}`))
  return `The baseline has another set-up (${someOf([...facts])}), which can move gas by itself: go back to that one, or run ${UPDATE} in a commit of its own.`
}
