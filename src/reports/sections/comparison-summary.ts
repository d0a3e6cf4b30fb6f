import type { Change } from '../../compare/change.js'
import { formatNumber } from '../../results/units.js'
import { counted } from '../../results/words.js'
import type { Row, Table } from '../view.js'
import { changeCell, numberCell } from './cells.js'
import { describeMismatch, functionOf } from './comparison-words.js'
import { causeNote } from './explanation.js'

/** About what one screen holds, with each row's notes. */
const MOST_ROWS = 20

const COLUMNS = ['Calls', 'Most gas', 'Least change', 'Most change', 'Size'].map((title) => ({
  title,
}))

/**
 * A short table as it is. A long one is folded, behind a table with a row for each function and
 * cause: one edit can move hundreds of a forge suite's calls in the same way.
 */
export function withSummary(changes: Change[], table: Table): Table[] {
  if (changes.length <= MOST_ROWS) return [table]
  const groups = [...Map.groupBy(changes, keyOf).values()]
  const title = `${table.title} by function`
  const where = `\`forkbench compare --format html\` lists all ${formatNumber(changes.length)}`
  return [
    { title, columns: COLUMNS, rows: groups.map(summaryRow), textRows: MOST_ROWS },
    { ...table, title: `${table.title}, call by call (${where})`, folded: true },
  ]
}

function keyOf({ entry, mismatch, causes: [cause] = [] }: Change): string {
  return [functionOf(entry), mismatch, cause?.kind, cause?.place, cause?.line].join('\n')
}

/** The changes come with the largest first, so the first one speaks for its group. */
function summaryRow(group: Change[]): Row {
  const first = group[0] as Change
  const gas = sorted(group.map(({ gas }) => gas.head ?? gas.base))
  const deltas = sorted(group.map(({ gas, work }) => gas.delta || (work?.delta ?? gas.delta)))
  const sizes = sorted(group.map(({ size }) => size.delta))
  const example = group.length > 1 ? `the largest of ${counted(group.length, 'call')}: ` : ''
  return {
    label: functionOf(first.entry),
    cells: [
      numberCell(group.length),
      numberCell(gas.at(-1)),
      changeCell(deltas[0], formatNumber),
      changeCell(deltas.at(-1), formatNumber),
      changeCell(sizes.at(-1) || undefined, (bytes) => `${formatNumber(bytes)} B`),
    ],
    notes: [
      describeMismatch(first),
      ...(first.causes ?? []).map(causeNote),
      first.before && `${example}${first.entry.id}`,
    ].filter((note) => note !== undefined),
  }
}

/** From the nearest to zero to the furthest. */
function sorted(values: (bigint | undefined)[]): bigint[] {
  return values
    .filter((value) => value !== undefined)
    .sort((a, b) => Math.abs(Number(a)) - Math.abs(Number(b)))
}
