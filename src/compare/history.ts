import { nameOf } from '../results/ids.js'
import {
  controlledSize,
  type Entry,
  isAlike,
  isLive,
  NO_RESULTS,
  type PartialTag,
  type ResultSet,
  rowsOf,
} from '../results/result-set.js'
import { attributor } from './attribution.js'
import { judgedDeltas, type MatchedRows } from './change.js'
import { gasOf } from './change-figures.js'
import { type Difference, differencesBetween, isSameSetUp } from './differences.js'
import { type Match, matchRows } from './match.js'

/** A commit that changed the baseline. `date` is ISO 8601. */
export type Commit = { hash: string; date: string; subject: string }

/** The baseline at one commit, or why it could not be read there. */
export type Revision = { commit: Commit } & ({ baseline: ResultSet } | { problem: string })

/** A measurement's figures from one commit on. It has no gas from the commit that removed it. */
type Point = {
  step: Step
  gas?: number
  /** Compressed bytes. */
  size?: number
  /** The change from its earlier gas. The first point and a removal have none. */
  delta?: number
  /** The change in the work that the calldata floor hides, where there is one. */
  work?: number
}

/** What one commit did to one measurement. */
export type Move = {
  step: Step
  /** The changes that the gate judges: of gas, of work under the calldata floor, and of size. */
  delta: number
  work: number
  size: number
  rows: MatchedRows
  live: boolean
}

/** One measurement over the commits. */
export type Series = {
  first: Entry
  last: Entry
  /** Where it appeared, moved or was removed. */
  points: Point[]
  /** How many commits changed its gas, its work or its size. */
  moves: number
  /** The largest first. Only these are kept, because each holds two whole entries. */
  largestMoves: Move[]
  /** The last baseline does not have it. */
  removed: boolean
}

/** What one commit did to the baseline. */
export type Step = {
  /** Its index in `History.steps`. */
  at: number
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

/** Follows the measurements that `wanted` accepts through the revisions, holding two at a time. */
export async function buildHistory(
  revisions: AsyncIterable<Revision> | Iterable<Revision>,
  wanted: (id: string) => boolean = () => true,
): Promise<History> {
  const steps: Step[] = []
  const unreadable: History['unreadable'] = []
  const tracks = new Map<string, Track>()
  let previous = NO_RESULTS
  let afterUnreadable = false

  for await (const revision of revisions) {
    if ('problem' in revision) {
      unreadable.push(revision)
      afterUnreadable = steps.length > 0
      continue
    }
    const { commit, baseline } = revision
    const differences = differencesBetween(previous, baseline)
    const step: Step = {
      at: steps.length,
      commit,
      counts: { up: 0, down: 0, added: 0, removed: 0 },
      gas: { net: 0, absolute: 0 },
      differences,
      afterUnreadable,
    }
    for (const environment of baseline.environments) {
      const track = tracks.get(environment.name)
      // On another tier, an id no longer names the same measurement.
      const continues = track && isAlike(track.environment, environment)
      if (track && !continues) removeAll(track, step)
      const { present, gone } = continues ? track : { present: new Map(), gone: new Map() }
      tracks.set(environment.name, { environment, all: track?.all ?? [], present, gone })
    }
    for (const track of tracks.values()) {
      const { environment } = track
      const attributionOf = attributor(previous, baseline, isSameSetUp(differences, environment))
      const rows = rowsOf(baseline, environment).filter(({ id }) => wanted(id))
      follow(track, rows, { step, live: isLive(environment), attributionOf })
    }
    steps.push(step)
    previous = baseline
    afterUnreadable = false
  }
  const all = [...tracks.values()]
  const environments = all.map(({ environment }) => environment)
  return { steps, series: all.flatMap((track) => track.all), environments, unreadable }
}

/** The series of one environment. */
type Track = {
  environment: PartialTag
  all: Series[]
  /** By their rows in the last baseline, in its order. */
  present: Map<Entry, Series>
  /** Those that may come back, by id. */
  gone: Map<string, Series>
}

type Context = { step: Step; live: boolean; attributionOf: ReturnType<typeof attributor> }

/** Brings the series of one environment up to its rows in one revision. */
function follow(track: Track, rows: Entry[], context: Context): void {
  const { step } = context
  const left = track.present
  const { matches } = matchRows([...left.keys()], rows)
  const followed = matches.map((match) => {
    const { before, after } = match
    const series = before ? left.get(before) : track.gone.get(after.id)
    if (series?.last.kind !== after.kind) return undefined
    if (before) left.delete(before)
    else track.gone.delete(after.id)
    advance(series, match, context)
    return series
  })
  const renamed = renamesOf(
    [...left.values()],
    rows.filter((_, index) => !followed[index]),
  )
  for (const series of renamed.values()) left.delete(series.last)
  removeAll(track, step)
  track.present = new Map(
    rows.map((row, index) => {
      const series = followed[index] ?? renamed.get(row) ?? addSeries(track, row, step)
      series.last = row
      return [row, series]
    }),
  )
}

function addSeries(track: Track, row: Entry, step: Step): Series {
  const points = [pointOf(row, step)]
  const series = { first: row, last: row, points, moves: 0, largestMoves: [], removed: false }
  track.all.push(series)
  step.counts.added++
  return series
}

function removeAll({ present, gone }: Track, step: Step): void {
  for (const series of present.values()) {
    series.removed = true
    series.points.push({ step })
    gone.set(series.last.id, series)
  }
  step.counts.removed += present.size
  present.clear()
}

function pointOf(row: Entry, step: Step): Point {
  return { step, gas: Number(gasOf(row)), size: controlledSize(row)?.compressed }
}

function advance(series: Series, match: Match, { step, live, attributionOf }: Context): void {
  const [before, after] = [series.last, match.after]
  const rows = Object.assign(match, attributionOf(before, after), { before })
  const deltas = judgedDeltas(rows, live)
  const delta = Number(deltas.gas ?? 0)
  const work = Number(deltas.work ?? 0)
  const size = Number(deltas.size ?? 0)
  const change = delta || work || size
  if (change || series.removed)
    series.points.push(Object.assign(pointOf(after, step), { delta, work: work || undefined }))
  if (series.removed) step.counts.added++
  series.removed = false
  if (!change) return

  series.moves++
  step.counts[change > 0 ? 'up' : 'down']++
  step.gas.net += delta
  const weight = Math.abs(delta || work)
  step.gas.absolute += weight
  const exceeds = (other?: Move) => !other || weight > Math.abs(other.delta || other.work)
  const { largestMoves } = series
  if (!exceeds(step.largestMove) && !exceeds(largestMoves[MOST_MOVES_KEPT - 1])) return
  const move = { step, delta, work, size, rows, live }
  if (exceeds(step.largestMove)) step.largestMove = move
  const rank = largestMoves.findIndex(exceeds)
  largestMoves.splice(rank < 0 ? largestMoves.length : rank, 0, move)
  if (largestMoves.length > MOST_MOVES_KEPT) largestMoves.pop()
}

/**
 * A measurement was renamed when it left and another came in one commit, with the same figures,
 * with its label or its test unchanged, and with no other candidate on either side.
 */
function renamesOf(gone: Series[], added: Entry[]): Map<Entry, Series> {
  const renames = new Map<Entry, Series>()
  if (gone.length === 0) return renames
  for (const kept of ['label', 'group'] as const) {
    const keyOf = (row: Entry) =>
      [row.kind, gasOf(row), row.size?.compressed, nameOf({ id: row.id })[kept]].join('\n')
    const taken = new Set(renames.values())
    const before = Map.groupBy(
      gone.filter((series) => !taken.has(series)),
      ({ last }) => keyOf(last),
    )
    const after = Map.groupBy(
      added.filter((row) => !renames.has(row)),
      keyOf,
    )
    for (const [key, [row, ...otherRows]] of after) {
      const [series, ...otherSeries] = before.get(key) ?? []
      const alone = otherRows.length + otherSeries.length === 0
      if (row && series && alone && row.id !== series.last.id) renames.set(row, series)
    }
  }
  return renames
}
