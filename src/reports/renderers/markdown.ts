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

/** GitHub takes 65,536 characters. Counting bytes is stricter; the rest is for the closing note. */
const BUDGET = 64_500
const LONGEST_TEXT = 500
/** Beside a name, GitHub's column has room for this many. */
const MOST_COLUMNS = 6
const ICONS = { good: '✅ ', bad: '❌ ', warning: '⚠️ ', muted: '' }

/** A part of the page whose lines can be cut from the end. */
type Block = {
  head: string
  count: number
  line: (index: number) => string
  /** Follows the lines that were kept, before the note on those that were cut. */
  footer?: string
  tail?: string
  /** Gets room only after every other block is whole. */
  folded?: boolean
}

/** GitHub Markdown that fits one comment: the verdict first, and a word on whatever was cut. */
export function renderMarkdown(report: Report): string {
  const { sections, caveats } = withMarks(report, textRowsOf)
  const heading = headingOf(report)
  const blocks = sections.flatMap(sectionBlocks)
  const messages = caveats.map(({ message }) => message)
  if (messages.length > 0)
    blocks.push({
      ...listBlock(`\n<details><summary>Caveats (${messages.length})</summary>\n`, messages),
      tail: '\n</details>\n',
    })
  if (report.verdict) blocks.push(smallPrint([report.title]))

  const kept = shareOut(blocks, BUDGET - Buffer.byteLength(heading))
  let page = heading
  let cut = 0
  for (const block of blocks) {
    const lines = kept.get(block)
    const lost = block.count - (lines?.length ?? 0)
    cut += lost
    if (lines) page += blockText(block, lines)
  }
  if (cut === 0 && kept.size === blocks.length) return page
  return `${page}\n**Cut to fit GitHub's size limit: ${formatNumber(cut)} rows are left out.** \`--format html\`, \`csv\` and \`json\` have them all.\n`
}

function headingOf({ title, verdict }: Report): string {
  if (!verdict) return `## ${escapeText(title)}\n`
  const [heading, ...rest] = splitVerdict(verdict.text).map((text) => withCode(text, escapeText))
  const list = rest.map((sentence) => `- ${sentence}\n`).join('')
  return `## ${ICONS[verdict.tone]}${heading}\n${list && `\n${list}`}`
}

function blockText({ head, count, footer = '', tail = '' }: Block, lines: string[]): string {
  const lost = count - lines.length
  const note = lost > 0 ? `\n_${formatNumber(lost)} more not shown._\n` : ''
  return head + lines.join('') + footer + note + tail
}

/** Gives each block one line in turn, so that one long table cannot crowd out the others. */
function shareOut(blocks: Block[], budget: number): Map<Block, string[]> {
  let left = budget
  const take = (text: string) => {
    const size = Buffer.byteLength(text)
    if (size > left) return false
    left -= size
    return true
  }
  const kept = new Map<Block, string[]>()
  for (const block of blocks) {
    if (left < budget / 2 || !take(blockText(block, []))) break
    kept.set(block, [])
  }
  for (const folded of [false, true]) {
    let open = [...kept].filter(([block]) => (block.folded ?? false) === folded)
    while (open.length > 0)
      open = open.filter(([block, lines]) => {
        if (lines.length === block.count) return false
        const line = block.line(lines.length)
        return take(line) && lines.push(line)
      })
  }
  return kept
}

function sectionBlocks(section: Section): Block[] {
  const { title, tag = [], lines = [], notes = [] } = section
  const { shown = [], counted } = Object.groupBy(textTables(section), ({ rows }) =>
    rows.length > 0 ? 'shown' : 'counted',
  )
  return [
    listBlock(`\n#### ${escapeText(title)}\n`, lines),
    ...shown.map(narrowed).map(tableBlock),
    smallPrint([counted ? countsNote(counted) : '', ...notes, tag.join(' · ')]),
  ]
}

function narrowed(table: TextTable): TextTable {
  const wide = table.columns.length > MOST_COLUMNS
  return wide ? { ...table, ...withColumns(table, ({ optional }) => !optional) } : table
}

function smallPrint(sentences: string[]): Block {
  const text = sentences.filter(Boolean).map((each) => withCode(each, escapeText))
  return listBlock(text.length > 0 ? `\n<sub>${text.join(' ')}</sub>\n` : '', [])
}

function listBlock(head: string, items: string[]): Block {
  return {
    head: items.length > 0 ? `${head}\n` : head,
    count: items.length,
    line: (index) => `- ${escapeText(items[index] as string)}\n`,
  }
}

function tableBlock(table: TextTable): Block {
  const { title, columns, rows, folded, footer, leftOut } = table
  const note = leftOut > 0 ? `\n_${escapeText(leftOutNote(table))}_\n` : ''
  const header =
    tableLine([title, ...columns.map((column) => column.title)].map(escapeText)) +
    tableLine([':--', ...columns.map(({ text }) => (text ? ':--' : '--:'))])
  const summary = `${escapeText(title)} (${formatNumber(rows.length + leftOut)})`
  const cellsOf = (row: Row) => [nameOf(row, table), ...columns.map((_, at) => cellOf(row, at))]
  return {
    head: folded ? `\n<details><summary>${summary}</summary>\n\n${header}` : `\n${header}`,
    count: rows.length,
    line: (index) => tableLine(cellsOf(rows[index] as Row)),
    footer: footer && tableLine(cellsOf(footer).map((cell) => cell && `<b>${cell}</b>`)),
    tail: note + (folded ? '\n</details>\n' : ''),
    folded,
  }
}

function tableLine(cells: string[]): string {
  return `| ${cells.join(' | ')} |\n`
}

function nameOf(row: Row, table: Table): string {
  const [label, group] = namesOf(row, table)
  const notes = (row.notes ?? []).map((note) => withCode(breakable(note), escapeText))
  const small = [...(group ? [escapeText(breakable(group))] : []), ...notes]
  return escapeText(breakable(label)) + small.map((text) => `<br><sub>${text}</sub>`).join('')
}

/** A word that cannot wrap would push a table's figures out of GitHub's column. */
function breakable(text: string): string {
  return text.replace(/\S{41,}/g, (word) => word.replace(/[.,/]|\w{36}(?=\w)/g, '$&\u200b'))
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
