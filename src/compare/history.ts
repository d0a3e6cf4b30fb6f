import type { BaselineFigures, BaselineLine } from '../results/baseline-figures.js'
import { nameOf } from '../results/ids.js'
import { isAlike, type PartialTag, type ResultSet } from '../results/result-set.js'
import { type Difference, differencesBetween } from './differences.js'

/** A commit that changed the baseline. `date` is ISO 8601. */
export type Commit = { hash: string; date: string; subject: string }

/** The baseline at one commit, or why it could not be read there. */
export type Revision = { commit: Commit } & ({ figures: BaselineFigures } | { problem: string })

/** A measurement's figures from one commit on. It has no gas from the commit that removed it. */
export type Point = {
  /** An index into `History.steps`. */
  at: number
  gas?: number
  /** Compressed bytes. */
  size?: number
  /** The change from its earlier gas. The first point and a removal have none. */
  delta?: number
}

/** What one commit did to one measurement. */
export type Move = { at: number; delta: number; before: BaselineLine; after: BaselineLine }

/** One measurement over the commits. */
export type Series = {
  first: BaselineLine
  last: BaselineLine
  /** Where it appeared, moved or was removed. */
  points: Point[]
  /** How many commits changed its gas or size. */
  moves: number
  /** The largest first. Only these are kept, because each holds two whole entries. */
  largestMoves: Move[]
  /** The last baseline does not have it. */
  removed: boolean
}

/** What one commit did to the baseline. */
export type Step = {
  commit: Commit
  /** How many measurements went up, went down, appeared and disappeared. */
  counts: { up: number; down: number; added: number; removed: number }
  /** The sum of its changes of gas, and the sum of their sizes whatever their sign. */
  gas: { net: number; absolute: number }
  largestMove?: Move
  /** What changed besides the code, such as the compiler. */
  differences: Difference[]
  /** It follows commits whose baseline could not be read, so it has their changes too. */
  afterUnreadable: boolean
}

/** How every measurement moved over the commits of a baseline, the oldest commit first. */
export type History = {
  steps: Step[]
  series: Series[]
  /** Each environment as it was last recorded. */
  environments: PartialTag[]
  unreadable: { commit: Commit; problem: string }[]
}

const MOST_MOVES_KEPT = 10

/** Follows the measurements that `wanted` accepts through the revisions, holding one at a time. */
export async function buildHistory(
  revisions: AsyncIterable<Revision> | Iterable<Revision>,
  wanted: (id: string) => boolean = () => true,
): Promise<History> {
  const steps: Step[] = []
  const unreadable: History['unreadable'] = []
  const environments = new Map<string, PartialTag>()
  const series = new Map<string, Series>()
  const replaced: Series[] = []
  let previous: ResultSet | undefined
  let afterUnreadable = false

  for await (const revision of revisions) {
    if ('problem' in revision) {
      unreadable.push(revision)
      afterUnreadable = previous !== undefined
      continue
    }
    const { header, lines } = revision.figures
    const step: Step = {
      commit: revision.commit,
      counts: { up: 0, down: 0, added: 0, removed: 0 },
      gas: { net: 0, absolute: 0 },
      differences: previous ? differencesOf(previous, header) : [],
      afterUnreadable,
    }
    const otherTier = header.environments
      .filter((tag) => !isAlike(tag, environments.get(tag.name) ?? tag))
      .map(({ name }) => name)
    const isSame = ({ last }: Series, line: BaselineLine) =>
      last.kind === line.kind && !otherTier.includes(line.environment)
    const mine = lines.filter(({ id }) => wanted(id))
    replaced.push(...applyRevision(series, mine, { step, at: steps.length, isSame }))
    for (const tag of header.environments) environments.set(tag.name, tag)
    steps.push(step)
    previous = header
    afterUnreadable = false
  }
  const all = [...series.values(), ...replaced]
  return { steps, series: all, environments: [...environments.values()], unreadable }
}

type Context = { step: Step; at: number; isSame: (series: Series, line: BaselineLine) => boolean }

/** Brings every series up to one revision. Returns those whose id now means something else. */
function applyRevision(
  all: Map<string, Series>,
  lines: BaselineLine[],
  context: Context,
): Series[] {
  const { step, at, isSame } = context
  const gone = new Set(all.values().filter(({ removed }) => !removed))
  const added = lines.filter((line) => {
    const series = all.get(line.key)
    if (!series || !isSame(series, line)) return true
    gone.delete(series)
    advance(series, line, context)
    return false
  })

  const replaced: Series[] = []
  const renamed = renamesOf([...gone], added)
  for (const series of renamed.values()) {
    gone.delete(series)
    all.delete(series.last.key)
  }
  for (const line of added) {
    const namesake = all.get(line.key)
    if (namesake) replaced.push(namesake)
    const series = renamed.get(line) ?? newSeries(line, at)
    series.last = line
    all.set(line.key, series)
  }
  for (const series of gone) {
    series.removed = true
    series.points.push({ at })
  }
  step.counts.added += added.length - renamed.size
  step.counts.removed = gone.size
  return replaced
}

function newSeries(line: BaselineLine, at: number): Series {
  const points = [{ at, gas: line.gas, size: line.size }]
  return { first: line, last: line, points, moves: 0, largestMoves: [], removed: false }
}

function advance(series: Series, after: BaselineLine, { step, at }: Context): void {
  const before = series.last
  const delta = gasChange(before, after)
  const sizeDelta = before.size && after.size ? after.size - before.size : 0
  const moved = delta !== 0 || sizeDelta !== 0
  if (moved || series.removed) series.points.push({ at, gas: after.gas, size: after.size, delta })
  if (series.removed) step.counts.added++
  series.removed = false
  series.last = after
  if (!moved) return

  series.moves++
  step.counts[(delta || sizeDelta) > 0 ? 'up' : 'down']++
  step.gas.net += delta
  step.gas.absolute += Math.abs(delta)
  const move = { at, delta, before, after }
  const exceeds = (other: Move) => Math.abs(delta) > Math.abs(other.delta)
  if (!step.largestMove || exceeds(step.largestMove)) step.largestMove = move
  const { largestMoves } = series
  const rank = largestMoves.findIndex(exceeds)
  largestMoves.splice(rank < 0 ? largestMoves.length : rank, 0, move)
  if (largestMoves.length > MOST_MOVES_KEPT) largestMoves.pop()
}

/** As the gate sees it: where both lines allow, without the gas that a comment can move. */
export function gasChange(before: BaselineLine, after: BaselineLine): number {
  return before.normalized !== undefined && after.normalized !== undefined
    ? after.normalized - before.normalized
    : after.gas - before.gas
}

/**
 * A measurement was renamed when it left and another came in one commit, with the same figures,
 * with its label or its test unchanged, and with no other candidate on either side.
 */
function renamesOf(gone: Series[], added: BaselineLine[]): Map<BaselineLine, Series> {
  const renames = new Map<BaselineLine, Series>()
  if (gone.length === 0) return renames
  for (const kept of ['label', 'group'] as const) {
    const keyOf = ({ environment, id, kind, gas, size }: BaselineLine) =>
      JSON.stringify([environment, kind, gas, size, nameOf({ id })[kept]])
    const taken = new Set(renames.values())
    const before = Map.groupBy(
      gone.filter((series) => !taken.has(series)),
      ({ last }) => keyOf(last),
    )
    const after = Map.groupBy(
      added.filter((line) => !renames.has(line)),
      keyOf,
    )
    for (const [key, [line, ...otherLines]] of after) {
      const [series, ...otherSeries] = before.get(key) ?? []
      const alone = otherLines.length + otherSeries.length === 0
      if (line && series && alone && line.id !== series.last.id) renames.set(line, series)
    }
  }
  return renames
}

function differencesOf(before: ResultSet, after: ResultSet): Difference[] {
  const pairs = after.environments.flatMap((tag): [PartialTag, PartialTag][] => {
    const twin = before.environments.find((other) => isAlike(other, tag))
    return twin ? [[twin, tag]] : []
  })
  return differencesBetween(before, after, pairs)
}
