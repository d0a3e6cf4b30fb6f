import { createRequire } from 'node:module'
import colors from 'picocolors'
import { formatNumber } from '../../results/units.js'
import {
  filledTables,
  type Report,
  type Row,
  type Section,
  type Table,
  type Tone,
} from '../view.js'
import { printable } from './text.js'

const WIDTH = 100
const GAP = '  '
/** Labels get at least this much room before a column is moved under its row. */
const LEAST_LABEL_WIDTH = 14

type Paint = (text: string, style: Tone | 'strong' | undefined) => string

/** Text for a terminal, never wider than 100 columns. */
export function renderTerminal(report: Report, color = wantsColor()): string {
  const paint = painter(color)
  const { verdict, sections, caveats } = report
  const blocks = sections.map((section) => sectionLines(section, paint))
  if (caveats.length > 0)
    blocks.push([
      paint('Caveats', 'warning'),
      ...caveats.flatMap(({ message }) => wrap(message, '  - ', '    ')),
    ])
  // Last, because that is what stays on the screen.
  if (verdict)
    blocks.push(wrap(verdict.text).map((line) => paint(paint(line, verdict.tone), 'strong')))
  return `${blocks.map((lines) => lines.join('\n')).join('\n\n')}\n`
}

/** picocolors alone would colour piped output whenever `CI` is set. */
function wantsColor(): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env
  if (NO_COLOR) return false
  if (FORCE_COLOR) return FORCE_COLOR !== '0' && FORCE_COLOR !== 'false'
  return process.stdout.isTTY === true && TERM !== 'dumb'
}

function painter(color: boolean): Paint {
  const { green, red, yellow, dim, bold } = colors.createColors(color)
  const styles = { good: green, bad: red, warning: yellow, muted: dim, strong: bold }
  return (text, style) => (style ? styles[style](text) : text)
}

function sectionLines(section: Section, paint: Paint): string[] {
  const heading = [section.title, ...(section.tag ?? [])].join(' · ')
  return [
    ...wrap(heading, '', '  ').map((line) => paint(line, 'strong')),
    ...(section.lines ?? []).flatMap((line) => wrap(line, '  ', '    ')),
    ...filledTables(section).flatMap((table) => ['', ...tableLines(table, paint)]),
  ]
}

function tableLines(table: Table, paint: Paint): string[] {
  if (table.folded)
    return wrap(`${table.title}: ${formatNumber(table.rows.length)}`, '  ').map((line) =>
      paint(line, 'muted'),
    )
  const { shown, moved, labelWidth } = layOut(table)
  const line = (label: string, indent: string, cells: Row['cells']): string[] => {
    const figures = shown.map(({ index, width, text }) => {
      const content = printable(cells[index]?.text ?? '')
      const padding = ' '.repeat(width - widthOf(content))
      const painted = content && paint(content, cells[index]?.tone)
      return GAP + (text ? painted + padding : padding + painted)
    })
    const start = indent + printable(label)
    const room = labelWidth - widthOf(start)
    if (room >= 0) return [(start + ' '.repeat(room) + figures.join('')).trimEnd()]
    // A long label keeps its words, and its figures go on the next line.
    const rest = (' '.repeat(labelWidth) + figures.join('')).trimEnd()
    return [...wrap(label, indent), ...(rest ? [rest] : [])]
  }

  const titles = table.columns.map(({ title }) => ({ text: title }))
  const ruleWidth = shown.reduce((sum, { width }) => sum + GAP.length + width, labelWidth - 2)
  const lines = [...line(table.title, '  ', titles), paint(`  ${'─'.repeat(ruleWidth)}`, 'muted')]
  let group: string | undefined
  for (const row of table.rows) {
    if (row.group && row.group !== group)
      lines.push(...wrap(row.group, '  ').map((text) => paint(text, 'muted')))
    group = row.group
    const indent = indentOf(row)
    lines.push(...line(row.label, indent, row.cells))
    for (const { index, title } of moved) {
      const cell = row.cells[index]
      if (cell)
        lines.push(...wrap(`${title}: ${cell.text}`, `${indent}  `).map((t) => paint(t, cell.tone)))
    }
    for (const note of row.notes ?? [])
      lines.push(...wrap(note, `${indent}  `).map((text) => paint(text, 'muted')))
  }
  return lines
}

/** Columns that do not fit move under their row: the widest words first, then the last figures. */
function layOut({ title, columns, rows }: Table) {
  const widest = (least: string, textOf: (row: Row) => string) =>
    rows.reduce((most, row) => Math.max(most, widthOf(printable(textOf(row)))), widthOf(least))
  const all = columns.map((column, index) => ({
    ...column,
    index,
    width: widest(printable(column.title), (row) => row.cells[index]?.text ?? ''),
  }))
  const wanted = widest(`  ${printable(title)}`, (row) => indentOf(row) + row.label)
  const firstToMove = [
    ...all.filter(({ text }) => text).sort((a, b) => b.width - a.width),
    ...all.filter(({ text }) => !text).reverse(),
  ]
  const moved: typeof all = []
  let room = all.reduce((left, { width }) => left - GAP.length - width, WIDTH)
  for (const column of firstToMove) {
    if (room >= Math.min(wanted, LEAST_LABEL_WIDTH)) break
    moved.push(column)
    room += GAP.length + column.width
  }
  const shown = all.filter((column) => !moved.includes(column))
  return { shown, moved, labelWidth: Math.min(wanted, room) }
}

function indentOf(row: Row): string {
  return row.group ? '    ' : '  '
}

/** Breaks at spaces, and inside a word only when it is longer than a line. */
function wrap(text: string, indent = '', laterIndent = indent): string[] {
  const safe = printable(text)
  if (indent.length + widthOf(safe) <= WIDTH) return [indent + safe]
  const room = WIDTH - Math.max(indent.length, laterIndent.length)
  const lines = ['']
  let used = 0
  for (const word of safe.split(/(?<= )/))
    for (const piece of widthOf(word) > room ? word : [word]) {
      if (used + widthOf(piece.trimEnd()) > room) {
        lines.push('')
        used = 0
      }
      lines[lines.length - 1] += piece
      used += widthOf(piece)
    }
  return lines.map((line, index) => (index === 0 ? indent : laterIndent) + line.trimEnd())
}

let stringWidth: typeof import('string-width').default | undefined

/** Wide characters need a library that takes 60 ms to load, so it loads at the first of them. */
function widthOf(text: string): number {
  if (/^[ -~·→]*$/.test(text)) return text.length
  stringWidth ??= createRequire(import.meta.url)('string-width').default as (text: string) => number
  return stringWidth(text)
}
