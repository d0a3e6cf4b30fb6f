import { differenceCaveat } from '../../compare/differences.js'
import type { Commit, History, Step } from '../../compare/history.js'
import { judged } from '../../compare/history-changes.js'
import { caveatsOf } from '../../results/caveats.js'
import { nameOf } from '../../results/ids.js'
import { formatNumber } from '../../results/units.js'
import type { Caveat } from '../../results/values.js'
import { counted, someOf } from '../../results/words.js'
import type { Report, Row, Section } from '../view.js'
import { changeCell, columnsOf, numberCell } from './cells.js'
import { causeNote } from './explanation.js'
import { historyData, historyRecords } from './history-data.js'
import { commitName, describeMove, historySection } from './history-section.js'

/** Where a history was read from. */
type HistorySource = {
  path: string
  filter?: string
  shallow: boolean
  /** The last commit that touched the baseline, whether or not it could be read there. */
  newest?: Commit
}

const MOST_COMMITS = 10

/** How each measurement moved over the commits of the baseline, and which commits moved them most. */
export function historyReport(history: History, source: HistorySource): Report {
  const { path, filter, shallow } = source
  const sections = history.environments
    .filter(({ name }) => history.series.some(({ last }) => last.environment === name))
    .map((environment) => historySection(history, environment, filter !== undefined))
  return {
    title: ['forkbench history', path, filter].filter(Boolean).join(' · '),
    verdict: { tone: shallow ? 'warning' : 'muted', text: summaryOf(history, source) },
    sections: [...sections, ...commitSections(history)],
    caveats: historyCaveats(history, source),
    data: () => ({ version: 1, baseline: path, filter, shallow, ...historyData(history) }),
    records: () => historyRecords(history),
  }
}

function summaryOf({ series, steps }: History, { shallow }: HistorySource): string {
  const moved = formatNumber(series.filter(({ moves }) => moves > 0).length)
  const days = new Set([steps[0], steps.at(-1)].map((step) => step?.commit.date.slice(0, 10)))
  const span = `${counted(steps.length, 'commit')} (${[...days].join(' to ')})`
  const warning = shallow ? ' This is a shallow clone, so older commits may be missing.' : ''
  return `${moved} of ${counted(series.length, 'measurement')} moved in ${span}.${warning}`
}

function commitSections({ steps }: History): Section[] {
  const rows = steps
    .filter(({ largestMove }) => largestMove)
    .sort((a, b) => b.gas.absolute - a.gas.absolute)
    .map(commitRow)
  const columns = columnsOf('Date', 'Up', 'Down', 'Net gas')
  const table = { title: 'Commit', columns, rows, textRows: MOST_COMMITS }
  return rows.length > 0 ? [{ title: 'The commits that moved gas most', tables: [table] }] : []
}

function commitRow(step: Step): Row {
  const { commit, counts, gas, largestMove, differences, afterUnreadable } = step
  const notes = differences.map((difference) => differenceCaveat(difference).message)
  if (largestMove?.delta || largestMove?.work) {
    const { entry, causes: [cause] = [] } = judged(largestMove)
    const what = `${describeMove(largestMove)} in ${nameOf(entry).label}`
    notes.unshift(`largest: ${what}${cause ? ` (${causeNote(cause)})` : ''}`)
  }
  if (afterUnreadable) notes.push('It also has the changes of unreadable commits just before it.')
  return {
    label: commitName(commit),
    cells: [
      { text: commit.date.slice(0, 10), value: Date.parse(commit.date) },
      numberCell(counts.up),
      numberCell(counts.down),
      changeCell(gas.net),
    ],
    notes,
  }
}

function historyCaveats({ steps, unreadable }: History, source: HistorySource): Caveat[] {
  const short = (commit?: Commit) => commit?.hash.slice(0, 7) ?? ''
  const named = (some: { commit: Commit }[]) => someOf(some.map(({ commit }) => short(commit)))
  const byProblem = Map.groupBy(unreadable, ({ problem }) => problem)
  const notCodeAlone = steps.filter((step) => step.largestMove && step.differences.length > 0)
  const last = steps.at(-1)?.commit
  return [
    ...caveatsOf({
      SHALLOW_CLONE:
        source.shallow &&
        `This is a shallow clone, so the history starts at ${short(steps[0]?.commit)}. Run \`git fetch --unshallow\`, or give actions/checkout \`fetch-depth: 0\`.`,
    }),
    ...[...byProblem].flatMap(([problem, group]) =>
      caveatsOf({ UNREADABLE_COMMIT: `Left out ${named(group)}: ${problem}` }),
    ),
    ...caveatsOf({
      LAST_COMMIT_UNREADABLE:
        source.newest !== last &&
        `The last figures are those of ${short(last)}, because the baseline cannot be read after it.`,
      NOT_CODE_ALONE:
        notCodeAlone.length > 0 &&
        `The compiler or the environment changed in ${named(notCodeAlone)}, so the code may not be what moved the gas there.`,
    }),
  ]
}
