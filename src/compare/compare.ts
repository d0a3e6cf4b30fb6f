import type { Prices } from '../fees/parameters.js'
import { caveatsOf, distinctCaveats } from '../results/caveats.js'
import type { GateSettings } from '../results/gate-options.js'
import {
  holdsTestCode,
  isAlike,
  isLive,
  type PartialTag,
  type ResultSet,
  rowsOf,
} from '../results/result-set.js'
import type { Caveat } from '../results/values.js'
import { counted, someOf } from '../results/words.js'
import { attributor } from './attribution.js'
import { runCaveats } from './caveats.js'
import { type Change, changeBetween, isUnchecked, loneChange } from './change.js'
import { type ContractChanges, contractChanges } from './contract-changes.js'
import { mayStillExist } from './coverage.js'
import {
  type Difference,
  differenceCaveat,
  differencesBetween,
  isSameSetUp,
} from './differences.js'
import { matchRows } from './match.js'
import { compareTimings } from './significance.js'
import { idMatcher, toleranceFinder } from './tolerance.js'

/** One environment of the head, against the base's of the same name and tier. */
export type EnvironmentComparison = {
  /** As the head has it. */
  environment: PartialTag
  /** Whether the base has measurements of this environment. */
  inBase: boolean
  /** Whether a regression here fails the gate. */
  gated: boolean
  /** What both sides are priced at: the head's prices, or else the base's. */
  prices?: Prices
  changes: Change[]
  /** Entries of the base that the head filtered out or skipped. */
  notMeasured: number
}

/** All that changed between two result sets. Whether that passes is for `applyGate` to say. */
export type Comparison = ContractChanges & {
  /** How many measurements both sides have figures for. With none, nothing was checked. */
  inCommon: number
  environments: EnvironmentComparison[]
  /** Those of all the environments. */
  changes: Change[]
  differences: Difference[]
  caveats: Caveat[]
}

/**
 * Before and after, like with like: matching rows, in an environment of the same name and tier. With
 * `gate` at `false`, no environment is gated.
 *
 * @example
 * compareResults(baseline, run, { tolerance: '1%' }).environments[0].changes
 */
export function compareResults(
  base: ResultSet,
  head: ResultSet,
  gate: GateSettings | false = {},
): Comparison {
  const differences = differencesBetween(base, head)
  const environments = head.environments.map((environment) =>
    compareEnvironment(environment, { base, head, gate, differences }),
  )
  const changes = environments.flatMap((each) => each.changes)
  compareLatencies(changes)
  return {
    inCommon: changes.filter(({ gas, latency }) => gas.delta !== undefined || latency).length,
    environments,
    changes,
    differences,
    ...contractChanges(base, head),
    caveats: [
      ...differences.map(differenceCaveat),
      ...environmentCaveats(base, head),
      ...changeCaveats(changes),
      ...idlePatternCaveats(gate, head),
      ...bothRunsCaveats(base, head),
    ],
  }
}

type Sides = {
  base: ResultSet
  head: ResultSet
  gate: GateSettings | false
  differences: Difference[]
}

function compareEnvironment(
  environment: PartialTag,
  { base, head, gate, differences }: Sides,
): EnvironmentComparison {
  const twin = base.environments.find((other) => isAlike(other, environment))
  const live = isLive(environment)
  const gated = gate !== false && (!live || (gate.live === true && !base.base))
  const context = { prices: environment.prices ?? twin?.prices, live, gated }
  const toleranceOf = toleranceFinder(gate || {})
  const attributionOf = attributor(base, head, isSameSetUp(differences, environment))
  const earlier = twin ? rowsOf(base, twin) : []
  const { matches, unmatched } = matchRows(earlier, rowsOf(head, environment))
  const changes = matches.map((match) => {
    const { before, after } = match
    if (before) {
      const rows = { ...match, before, ...attributionOf(before, after) }
      return changeBetween(rows, { ...context, tolerance: toleranceOf(after) })
    }
    const change = loneChange(after, 'new', context)
    return twin?.callsOnly && holdsTestCode(after) ? { ...change, outOfDate: false } : change
  })
  const notGone = mayStillExist(head)
  const removed = unmatched.filter((entry) => !notGone(entry))
  return {
    environment,
    inBase: earlier.length > 0,
    gated,
    prices: context.prices,
    changes: changes.concat(removed.map((entry) => loneChange(entry, 'removed', context))),
    notMeasured: unmatched.length - removed.length,
  }
}

/** All in one test, so that it can correct for how many there are. */
function compareLatencies(changes: Change[]): void {
  const timed = changes.flatMap((change) => {
    const [base, head] = [change.before?.latency, change.entry.latency]
    return base && head ? [{ change, samples: [base.samples, head.samples] as const }] : []
  })
  const verdicts = compareTimings(timed.map(({ samples }) => samples))
  for (const [index, { change }] of timed.entries()) change.latency = verdicts[index]
}

function environmentCaveats(base: ResultSet, head: ResultSet): Caveat[] {
  const inHead = head.environments.flatMap((tag) => {
    const { name, tier, pinned } = tag
    const namesake = base.environments.find((other) => other.name === name)
    if (!namesake)
      return caveatsOf({ NOT_IN_BASE: `${name} is not in the base: all of it is new.` })
    if (!isAlike(namesake, tag))
      return caveatsOf({
        DIFFERENT_TIERS: `Different tiers for ${name} (${namesake.tier} → ${tier}), so it is not compared.`,
      })
    const moves =
      tier === 'fork' && !pinned && namesake.block === undefined && tag.block !== undefined
    return caveatsOf({
      UNPINNED_FORK:
        moves &&
        `${name} forks the newest block, so chain state may move its gas. Set its block to pin it.`,
    })
  })
  const idle = base.environments
    .map(({ name }) => name)
    .filter((name) => !head.environments.some((other) => other.name === name))
  const message = `Only in the base, so not compared: ${someOf(idle)}.`
  return [...inHead, ...caveatsOf({ NOT_IN_HEAD: idle.length > 0 && message })]
}

function changeCaveats(changes: Change[]): Caveat[] {
  const unchecked = changes.filter(isUnchecked).map(({ entry }) => entry.id)
  const unsized = changes.filter(
    ({ fee, size }) =>
      fee.delta !== undefined && (size.base === undefined || size.head === undefined),
  )
  return caveatsOf({
    GAS_ABSENT:
      unchecked.length > 0 &&
      `The base has no figure to check ${someOf(unchecked)} against: it has no gas, or counts a user operation's as an earlier forkbench did. Update it.`,
    SIZE_ABSENT:
      unsized.length > 0 &&
      `Size is not recorded on both sides of ${counted(unsized.length, 'transaction')}: one L1 fee stands for both.`,
  })
}

/** A mistyped pattern would otherwise pass unnoticed. */
function idlePatternCaveats(gate: GateSettings | false, head: ResultSet): Caveat[] {
  return Object.keys((gate && !head.partial && gate.overrides) || {}).flatMap((pattern) => {
    const matches = idMatcher(pattern)
    const idle = !head.measurements.some(({ id }) => matches(id))
    return caveatsOf({ PATTERN_UNUSED: idle && `The tolerance for "${pattern}" matches nothing.` })
  })
}

function bothRunsCaveats(base: ResultSet, head: ResultSet): Caveat[] {
  const ofHead = distinctCaveats(runCaveats(head))
  const said = new Set(ofHead.map(({ code }) => code))
  // The base's prices are not the ones in use.
  const ofBase = runCaveats(base)
    .filter(({ code }) => !said.has(code) && code !== 'DATED_PRICES')
    .map(({ code, message }) => ({ code, message: `Base: ${message}` }))
  return [...ofHead, ...ofBase]
}
