import { differenceCaveat } from '../../compare/differences.js'
import type { Commit, History, Move, Series, Step } from '../../compare/history.js'
import { causesOf, type OverallChange, overallChange } from '../../compare/history-changes.js'
import { nameOf } from '../../results/ids.js'
import { isLive, type PartialTag } from '../../results/result-set.js'
import { formatNumber, formatPercent, withSign } from '../../results/units.js'
import type { Chart, Row, Section, Table, Trend } from '../view.js'
import { changeCell, feeChangeCell, numberCell } from './cells.js'
import { causeNote } from './explanation.js'
import { describePrices, tagOf } from './tag.js'

const COLUMNS = ['Trend', 'First', 'Last', 'Change', '%', 'Fee change'].map((title) => ({ title }))

/** Up to this many measurements are shown whole: nothing is folded, and each lists more commits. */
const FEW = 10
const MOST_CHARTS = 9
const MOST_TEXT_ROWS = 50
const LONGEST_SUBJECT = 50

type Item = { series: Series; change: OverallChange }

/** One environment's measurements over the commits, those that changed most first. */
export function historySection(
  history: History,
  environment: PartialTag,
  filtered: boolean,
): Section {
  const { name, prices } = environment
  const items = history.series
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
    rows: members.map((item) => seriesRow(item, { steps: history.steps, prices, commitsShown })),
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
      .map(({ series }) => chartOf(series, history.steps)),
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
  {
    steps,
    prices,
    commitsShown,
  }: Pick<History, 'steps'> & Pick<PartialTag, 'prices'> & { commitsShown: number },
): Row {
  const { first, last, moves, largestMoves, points, removed } = series
  const shown = largestMoves.slice(0, commitsShown)
  const notes = shown.map((move) => moveNote(move, steps))
  if (moves > shown.length) notes.push(`and ${formatNumber(moves - shown.length)} smaller`)
  if (first.id !== last.id) notes.push(`renamed from ${first.id}`)
  if (removed)
    notes.push(`removed by ${commitName((steps[points.at(-1)?.at ?? 0] as Step).commit)}`)
  const changes = [
    changeCell(change.gas, formatNumber),
    changeCell(change.fraction, formatPercent),
    change.fee && feeChangeCell(change.fee.change, prices),
  ]
  return {
    ...nameOf(last),
    cells: [
      {
        text: `${formatNumber(first.gas)} to ${formatNumber(last.gas)} gas`,
        trend: trendOf(series, steps),
      },
      numberCell(first.gas),
      numberCell(last.gas),
      ...(moves > 0 ? changes : []),
    ],
    notes,
  }
}

/** `+22,100 in 1a2b3c4 Count transfers: +22,100 storage write to count`. */
function moveNote(move: Move, steps: Step[]): string {
  const { at, delta, before, after } = move
  const { commit, differences } = steps[at] as Step
  const signed = (value: number) => withSign(value, formatNumber(value))
  const amount = delta ? signed(delta) : `${signed((after.size ?? 0) - (before.size ?? 0))} bytes`
  const reasons = [
    ...(before.reverts === after.reverts
      ? []
      : [after.reverts ? 'it reverts' : 'it no longer reverts']),
    ...differences
      .filter(({ environment = after.environment }) => environment === after.environment)
      .map((difference) => differenceCaveat(difference).message.replace(/\.$/, '')),
    ...(causesOf(move) ?? []).slice(0, 2).map(causeNote),
  ]
  return `${amount} in ${commitName(commit)}${reasons.length > 0 ? ` (${reasons.join('; ')})` : ''}`
}

function trendOf({ points }: Series, steps: Step[]): Trend {
  return { length: steps.length, points: points.map(({ at, gas }) => ({ at, value: gas })) }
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
      at: move.at,
      text: `${dateOf(steps[move.at])}: ${moveNote(move, steps)}`,
      tone: move.delta > 0 ? 'bad' : move.delta < 0 ? 'good' : 'muted',
    })),
  }
}
