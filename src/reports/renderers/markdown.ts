import { formatNumber } from '../../results/units.js'
import type { Report, Row, Section, Table } from '../view.js'
import { withMarks } from './marks.js'
import {
  countsNote,
  leftOutNote,
  namesOf,
  stackOf,
  type TextTable,
  textRowsOf,
  textTables,
  withColumns,
} from './tables.js'
import { printable, splitVerdict, withCode } from './text.js'

/** GitHub takes 65,536 characters. Counting bytes is stricter; the rest is for a marker. */
const BUDGET = 64_500
const LONGEST_TEXT = 500
/** Beside a name, GitHub's column has room for this many. */
const MOST_COLUMNS = 6
const ICONS = { good: '✅ ', bad: '❌ ', warning: '⚠️ ', muted: '' }

/** No more rows than this could fit. */
const MOST_ROWS = 2000

/** Keeps the start of a list, and counts what it cuts. */
type Cut = <Item>(items: Item[], rowsOf?: (item: Item) => number) => Item[]

/** GitHub Markdown that fits one comment: the verdict first, and a word on whatever was cut. */
export function renderMarkdown(report: Report): string {
  const { sections, caveats } = withMarks(report, textRowsOf)
  const parts = sections.map((section) => ({ section, tables: textTables(section) }))
  // Every list gets the same limit, so that one long table cannot crowd out the others.
  for (let most = MOST_ROWS; ; most = Math.floor(most * 0.8)) {
    let lost = 0
    const cut: Cut = (items, rowsOf = () => 1) => {
      for (const item of items.slice(most)) lost += rowsOf(item)
      return items.slice(0, most)
    }
    const page = [
      headingOf(report),
      ...cut(parts, ({ tables }) => countRows(...tables)).map((part) => sectionText(part, cut)),
      caveats.length > 0 &&
        foldText(
          `Caveats (${caveats.length})`,
          listText(cut(caveats).map(({ message }) => message)),
        ),
      report.verdict && smallPrint([report.title]),
      lost > 0 &&
        `\n**Cut to fit GitHub's size limit: ${formatNumber(lost)} rows are left out.** \`--format html\`, \`csv\` and \`json\` have them all.\n`,
    ]
    const text = page.filter(Boolean).join('')
    if (Buffer.byteLength(text) <= BUDGET || most === 0) return text
  }
}

function headingOf({ title, verdict }: Report): string {
  if (!verdict) return `## ${escapeText(title)}\n`
  const [heading, ...rest] = splitVerdict(verdict.text)
  return `## ${ICONS[verdict.tone]}${withCode(heading, escapeText)}\n${listText(rest)}`
}

function sectionText({ section, tables }: { section: Section; tables: TextTable[] }, cut: Cut) {
  const { title, tag = [], lines = [], notes = [] } = section
  const { shown = [], counted } = Object.groupBy(tables, ({ rows }) =>
    rows.length > 0 ? 'shown' : 'counted',
  )
  return [
    `\n#### ${escapeText(title)}\n`,
    listText(cut(lines)),
    ...cut(shown, countRows).map((table) => tableText(table, cut)),
    smallPrint([counted ? countsNote(counted) : '', ...notes, tag.join(' · ')]),
  ].join('')
}

function countRows(...tables: Table[]): number {
  return tables.reduce((sum, { rows }) => sum + rows.length, 0)
}

function smallPrint(sentences: string[]): string {
  const text = sentences.filter(Boolean).map((each) => withCode(each, escapeText))
  return text.length > 0 ? `\n<sub>${text.join(' ')}</sub>\n` : ''
}

function listText(items: string[]): string {
  const lines = items.map((item) => `- ${withCode(item, escapeText)}\n`).join('')
  return lines && `\n${lines}`
}

function foldText(summary: string, body: string): string {
  return `\n<details><summary>${escapeText(summary)}</summary>\n${body}\n</details>\n`
}

function tableText(whole: TextTable, cut: Cut): string {
  const fits = whole.columns.length <= MOST_COLUMNS
  const table = withColumns(
    { ...whole, rows: cut(whole.rows) },
    ({ optional }) => fits || !optional,
  )
  const { title, columns, rows, folded, footer } = table
  const total = whole.rows.length + whole.leftOut
  const cellsOf = (row: Row) => [nameOf(row, table), ...columns.map((_, at) => cellOf(row, at))]
  const lines = [
    [title, ...columns.map((column) => column.title)].map(escapeText),
    [':--', ...columns.map(({ text }) => (text ? ':--' : '--:'))],
    ...rows.map(cellsOf),
    ...(footer ? [cellsOf(footer).map((cell) => cell && `<b>${cell}</b>`)] : []),
  ]
  const note = total > rows.length ? `\n_${leftOutNote(total - rows.length)}_\n` : ''
  const text = `\n${lines.map((cells) => `| ${cells.join(' | ')} |\n`).join('')}${note}`
  return folded ? foldText(`${title} (${formatNumber(total)})`, text) : text
}

function nameOf(row: Row, table: Table): string {
  const [label, group] = namesOf(row, table)
  const notes = (row.notes ?? []).map((note) => withCode(breakable(note), escapeText))
  const small = [...(group ? [escapeText(breakable(group))] : []), ...notes]
  return escapeText(breakable(label)) + small.map((text) => `<br><sub>${text}</sub>`).join('')
}

/**
 * A word that cannot wrap would push a table's figures out of GitHub's column. A transaction hash is
 * there to be copied, so it stays whole.
 */
function breakable(text: string): string {
  return text.replace(/\S{41,}/g, (word) =>
    /^0x[\da-f]{64}\W?$/.test(word) ? word : word.replace(/[.,/]|\w{36}(?=\w)/g, '$&\u200b'),
  )
}

function cellOf(row: Row, column: number): string {
  const [main = '', ...below] = stackOf(row.cells[column]).map((cell) => {
    const text = escapeText(cell.text).trim()
    return text && cell.tone === 'bad' ? `**${text}**` : text
  })
  return main + below.map((text) => `<br><sub>${text}</sub>`).join('')
}

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '\\': '&#92;' }

function escapeText(text: string): string {
  const short = text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT).toWellFormed()}…` : text
  return (
    printable(short)
      .trim()
      .replace(/[&<\\]|(?<! )>/g, (character) => ENTITIES[character] as string)
      // An underscore inside a word is already plain.
      .replace(/[`*[\]|~$]|(?<![a-z\d])_|_(?![a-z\d])|^[#+-](?=[ #-])/gi, '\\$&')
      // GitHub finds mentions, references, links and emoji after it has read escapes, so only a
      // zero-width space stops them.
      .replace(/@|(?<!&)#(?=\d)|\bGH-(?=\d)|:(?=\/\/|[\w+-]+:)|\bwww(?=\.)/gi, '$&&#8203;')
  )
}
