import { bySize, type Change, isFailing, isUnchecked } from '../../compare/change.js'
import type { Comparison } from '../../compare/compare.js'
import type { Difference } from '../../compare/differences.js'
import type { GateFailure, GateResult } from '../../compare/gate.js'
import { formatNumber } from '../../results/units.js'
import { counted, someOf } from '../../results/words.js'
import type { Report } from '../view.js'
import { type ChangeGroup, groupChanges } from './change-groups.js'
import { describeOutgrown, outgrown } from './code-sizes.js'
import { describeMismatch, describeRise, functionOf, subjectOf } from './comparison-words.js'
import { describeIdleTests, describeUnfit, describeUnreached, refName } from './coverage-words.js'
import { causeNote } from './explanation.js'

type Verdict = NonNullable<Report['verdict']>

const UPDATE = '`vitest bench -u` or `forkbench run -u`'
const RULES = ['DIFFERENT_RULES', 'DIFFERENT_HARDFORKS']
/** The differences that move gas with no change to the code. */
const SET_UP = [...RULES, 'DIFFERENT_COMPILERS', 'DIFFERENT_TOOLS', 'DIFFERENT_CHAINS']

/**
 * The gate's result in a few sentences: what failed and why, what went unchecked, the counts, and
 * what to do. `acceptedBy` names what accepts a rise.
 */
export function gateVerdict(
  { comparison, failures, head, base }: GateResult,
  baseline: string,
  acceptedBy = 'the new baseline',
): Verdict {
  const ref = base?.base && refName(base.base.ref)
  const aboutFigures = failures.some((failure) => 'changes' in failure)
  const onlyFigures = aboutFigures && failures.every((failure) => 'changes' in failure)
  const named = aboutFigures ? SET_UP : RULES
  const differences = comparison.differences.filter(({ code }) => named.includes(code))
  const { tone, text } =
    failures.length > 0
      ? { tone: 'bad' as const, text: describeFailures(failures, baseline, ref) }
      : passOf(comparison, acceptedBy)
  const warnings = [
    describeOutgrown(outgrown(comparison.codeSizes)),
    describeUnreached(comparison.unreached),
    ...(base?.base ? describeUnfit(base.base) : []),
    describeDoubts(comparison.changes, ref),
    describeSetUp(differences, ref),
  ].filter(Boolean)
  const compared = failures.length === 0 || comparison.environments.some(({ inBase }) => inBase)
  const sentences = [
    text,
    compared && tallyOf(comparison, ref),
    describeIdleTests(head),
    ...warnings,
    onlyFigures &&
      !ref &&
      differences.length === 0 &&
      `If that is intended, run ${UPDATE} and commit the baseline.`,
  ]
  return {
    tone: tone === 'good' && warnings.length > 0 ? 'warning' : tone,
    text: sentences.filter(Boolean).join(' '),
  }
}

/** `Failed: …`, with a sentence for each failure. With a `ref`, there is no baseline to speak of. */
export function describeFailures(failures: GateFailure[], baseline: string, ref?: string): string {
  return `Failed: ${failures.map((each) => describeFailure(each, baseline, ref)).join(' Also, ')}`
}

function describeFailure(failure: GateFailure, baseline: string, ref?: string): string {
  const noBaseline = (why: string) =>
    `the gate has no baseline, as ${baseline} ${why}. Run ${UPDATE} and commit the file.`
  switch (failure.reason) {
    case 'run-failed':
      return `the run had ${counted(failure.count, 'failure')}, so it cannot pass.`
    case 'run-unfinished':
      return `the run did not finish: ${failure.why}.`
    case 'no-baseline':
      return noBaseline('does not exist')
    case 'not-in-baseline': {
      const measured = `${someOf(failure.environments)} measured`
      return ref
        ? `nothing that ${measured} could be measured on ${ref}, so nothing was checked.`
        : noBaseline(`has nothing that ${measured}`)
    }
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
  const { lead, causes } = groupChanges(changes)[0] as ChangeGroup
  // A deployment that grew with its code may have risen by more.
  const largest = changes.every((change) => bySize(lead, change) <= 0)
  const which = changes.length === 1 ? ':' : largest ? ', the largest' : ', led by'
  const cause = causes.find(({ gas }) => gas > 0)
  return `${counted(changes.length, 'regression')}${which} ${describeRise(lead)} in ${subjectOf(lead.entry)}.${cause ? ` Cause: ${causeNote(cause)}.` : ''}`
}

function passOf(comparison: Comparison, acceptedBy: string): Verdict {
  const { environments, changes, inCommon, caveats } = comparison
  const warning = (text: string) => ({ tone: 'warning', text }) as const
  const accepted = changes.filter((change) => change.accepted)
  const rises = accepted.filter(({ status }) => status === 'regressed')
  const rise = groupChanges(rises)[0]?.lead
  if (rise)
    return warning(
      `Passed, as ${acceptedBy} accepts ${rises.length > 1 ? `${counted(rises.length, 'rise')}, such as ` : ''}${describeRise(rise)} in ${subjectOf(rise.entry)}.`,
    )
  if (accepted.length > 0) return warning(`Passed, with changes that ${acceptedBy} accepts.`)
  if (changes.some(({ status }) => status === 'regressed'))
    return warning('Passed, with higher gas.')
  if (inCommon === 0) return warning('Nothing in common, so nothing was checked.')
  if (caveats.some(({ code }) => code === 'FAILED_RUN' || code === 'UNFINISHED_RUN'))
    return warning('Incomplete: the base is of a run that did not finish.')
  const whole =
    environments.every(({ notMeasured }) => notMeasured === 0) && !changes.some(isUnchecked)
  return { tone: whole ? 'good' : 'warning', text: 'Passed: no regressions.' }
}

function tallyOf({ environments, changes }: Comparison, ref?: string): string {
  const count = (test: (change: Change) => unknown) => changes.filter(test).length
  const withStatus = (status: Change['status']) => count((change) => change.status === status)
  const ungated = changes.filter((change) => !change.gated && isFailing(change))
  const text = Object.entries({
    accepted: count(({ accepted }) => accepted),
    'higher but not gated': ungated.filter(({ mismatch }) => !mismatch).length,
    'not comparable and not gated': ungated.filter(({ mismatch }) => mismatch).length,
    'within tolerance': withStatus('tolerated'),
    improved: withStatus('improved'),
    'moved by the tests': withStatus('moved'),
    new: withStatus('new'),
    removed: withStatus('removed'),
    unchanged: withStatus('unchanged'),
    [ref ? 'not checked' : 'not checked until the baseline is updated']: count(isUnchecked),
    'not run': environments.reduce((sum, { notMeasured }) => sum + notMeasured, 0),
  })
    .filter(([, count]) => count > 0)
    .map(([what, count]) => `${formatNumber(count)} ${what}`)
    .join(', ')
  return text && `${text}.`
}

function describeDoubts(changes: Change[], ref?: string): string | undefined {
  const count = changes.filter(({ doubt }) => doubt).length
  if (count === 0) return undefined
  const advice = ref ? '' : ': `forkbench run --base <ref>` judges the contracts alone'
  return `${counted(count, 'change')} in doubt, as the tests changed too${advice}.`
}

function describeSetUp(differences: Difference[], ref?: string): string | undefined {
  if (differences.length === 0) return undefined
  const facts = new Set(differences.map(({ what, base, head }) => `${what} ${base} → ${head}`))
  const fact = `has another set-up (${someOf([...facts])}), which can move gas by itself`
  return ref
    ? `The base ${fact}.`
    : `The baseline ${fact}: go back to that one, or run ${UPDATE} in a commit of its own.`
}
