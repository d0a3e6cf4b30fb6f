import { changesOutcome, type Status } from '../../compare/change.js'
import { differenceCaveat } from '../../compare/differences.js'
import type { Commit, History, Move, Series, Step } from '../../compare/history.js'
import { judged, type OverallChange, overallChange } from '../../compare/history-changes.js'
import type { Prices } from '../../fees/parameters.js'
import { nameOf } from '../../results/ids.js'
import { isLive, type PartialTag } from '../../results/result-set.js'
import { formatNumber, formatPercent, signed } from '../../results/units.js'
import type { Chart, Row, Section, Table, Tone, Trend } from '../view.js'
import { asChange, changeCell, columnsOf, feeCells, numberCell } from './cells.js'
import { causeNote } from './explanation.js'
import { describePrices, tagOf } from './tag.js'

const COLUMNS = columnsOf('Trend', 'First', 'Last', 'Change', '%', 'Fee change')

/** Up to this many measurements are shown whole: nothing is folded, and each lists more commits. */
const FEW = 10
const MOST_CHARTS = 9
const MOST_TEXT_ROWS = 50
const LONGEST_SUBJECT = 50
const TONES: Partial<Record<Status, Tone>> = { regressed: 'bad', improved: 'good' }

type Item = { series: Series; change: OverallChange }

/** One environment's measurements over the commits, those that changed most first. */
export function historySection(
  { series, steps }: History,
  environment: PartialTag,
  filtered: boolean,
): Section {
  const { name, prices } = environment
  const items = series
    .filter(({ last }) => last.environment === name)
    .map((series) => ({ series, change: overallChange(series, prices) }))
    .sort((a, b) => Math.abs(b.change.fraction ?? 0) - Math.abs(a.change.fraction ?? 0))
  const {
    moved = [],
    unchanged,
    removed,
  } = Object.groupBy(items, ({ series }) =>
    series.removed ? 'removed' : series.moves > 0 ? 'moved' : 'unchanged',
  )
  const few = items.length <= FEW
  const { distinct = [], repeated } = Object.groupBy(
    moved,
    few || filtered ? () => 'distinct' as const : repeatFinder(),
  )
  const commitsShown = distinct.length <= FEW ? FEW : 3
  const table = (title: string, members: Item[] = []): Table => ({
    title,
    columns: COLUMNS,
    rows: members.map((item) => seriesRow(item, { steps, prices, commitsShown })),
    textRows: filtered ? undefined : MOST_TEXT_ROWS,
  })
  return {
    title: name,
    tag: tagOf(environment),
    lines: [
      prices && `Fee changes are at the last baseline's prices: ${describePrices(prices)}.`,
      isLive(environment) && 'A baseline keeps only the execution gas of a live network.',
    ].filter((line) => typeof line === 'string'),
    charts: (few ? items : distinct)
      .slice(0, MOST_CHARTS)
      .map(({ series }) => chartOf(series, steps)),
    tables: [
      table('Moved', distinct),
      { ...table('Other forge calls of those functions', repeated), folded: true },
      { ...table('Never moved', unchanged), folded: !few && !filtered },
      { ...table('Removed', removed), folded: !few && !filtered },
    ],
  }
}

/** Forge tests call one function many times over, and its first call can stand for the others. */
function repeatFinder(): (item: Item) => 'distinct' | 'repeated' {
  const seen = new Set<string>()
  return ({ series: { last } }) => {
    if (!last.forgeTest) return 'distinct'
    const name = nameOf(last).label.replace(/ #\d+$/, '')
    if (seen.has(name)) return 'repeated'
    seen.add(name)
    return 'distinct'
  }
}

/** A commit's short hash and the start of its subject. */
export function commitName({ hash, subject }: Commit): string {
  const letters = [...subject]
  const start = letters.slice(0, LONGEST_SUBJECT).join('')
  return `${hash.slice(0, 7)} ${start}${letters.length > LONGEST_SUBJECT ? '…' : ''}`
}

function seriesRow(
  { series, change }: Item,
  { steps, prices, commitsShown }: { steps: Step[]; prices?: Prices; commitsShown: number },
): Row {
  const { first, last, moves, largestMoves, points, removed } = series
  const shown = largestMoves.slice(0, commitsShown)
  const notes = shown.map(moveNote)
  if (moves > shown.length) notes.push(`and ${formatNumber(moves - shown.length)} smaller`)
  if (first.id !== last.id) notes.push(`renamed from ${first.id}`)
  const end = points.at(-1)
  if (removed && end) notes.push(`removed by ${commitName(end.step.commit)}`)
  const changes = [
    changeCell(change.gas),
    changeCell(change.fraction, formatPercent),
    asChange(feeCells(change.fee?.change, { prices }).total),
  ]
  return {
    ...nameOf(last),
    cells: [
      {
        text: `${formatNumber(change.first)} to ${formatNumber(change.last)} gas`,
        trend: trendOf(series, steps),
      },
      numberCell(change.first),
      numberCell(change.last),
      ...(moves > 0 ? changes : []),
    ],
    notes,
  }
}

/** `+22,100`, or what changed when the gas used did not. */
export function describeMove({ delta, work, size }: Move): string {
  if (delta) return signed(delta)
  return work ? `${signed(work)} of work under the calldata floor` : `${signed(size)} bytes`
}

/** `+22,100 in 1a2b3c4 Count transfers (+22,100 storage write to count)`. */
function moveNote(move: Move): string {
  const { commit, differences } = move.step
  const { before, after, testsAlone } = move.rows
  const { doubt, causes = [] } = judged(move)
  const reasons = [
    testsAlone && 'moved by the tests',
    doubt && (doubt === 'match' ? 'it may be another call' : 'its test changed too'),
    changesOutcome(before, after) && (after.reverts ? 'it reverts' : 'it no longer reverts'),
    ...differences
      .filter(({ environment = after.environment }) => environment === after.environment)
      .map((difference) => differenceCaveat(difference).message.replace(/\.$/, '')),
    ...causes.slice(0, 2).map(causeNote),
  ].filter(Boolean)
  const why = reasons.length > 0 ? ` (${reasons.join('; ')})` : ''
  return `${describeMove(move)} in ${commitName(commit)}${why}`
}

function trendOf({ points }: Series, steps: Step[]): Trend {
  return {
    length: steps.length,
    points: points.map(({ step, gas }) => ({ at: step.at, value: gas })),
  }
}

function chartOf(series: Series, steps: Step[]): Chart {
  const { label, group } = nameOf(series.last)
  const dateOf = (step?: Step) => step?.commit.date.slice(0, 10) ?? ''
  return {
    title: label,
    subtitle: group,
    trend: trendOf(series, steps),
    ends: [dateOf(steps[0]), dateOf(steps.at(-1))],
    marks: series.largestMoves.map((move) => ({
      at: move.step.at,
      text: `${dateOf(move.step)}: ${moveNote(move)}`,
      tone: TONES[judged(move).status] ?? 'muted',
    })),
  }
}
