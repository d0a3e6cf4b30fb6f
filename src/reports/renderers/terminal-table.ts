import type { Column, Row, Table } from '../view.js'
import { allRows, leftOutNote, stackOf, type TextTable } from './tables.js'
import { type Paint, WIDTH, widthOf, wrap } from './terminal-text.js'
import { printable } from './text.js'

const GAP = '  '
/** Labels get at least this much room before a column is moved under its row. */
const LEAST_LABEL_WIDTH = 14

type SizedColumn = Column & { index: number; width: number }
type Layout = { shown: SizedColumn[]; moved: SizedColumn[]; labelWidth: number }

/** A table as lines of a terminal. */
export function tableLines(table: TextTable, paint: Paint): string[] {
  const { title, columns, rows, footer, leftOut } = table
  const muted = (text: string) => wrap(text, '  ').map((line) => paint(line, 'muted'))

  const layout = layOut(table)
  const header = { label: title, cells: columns.map((column) => ({ text: column.title })) }
  const width = layout.shown.reduce((sum, each) => sum + GAP.length + each.width, layout.labelWidth)
  const rule = paint(`  ${'─'.repeat(width - 2)}`, 'muted')
  return [
    ...rowLines(header, { ...layout, moved: [] }, paint),
    rule,
    ...rows.flatMap((row, index) => [
      ...(row.group && row.group !== rows[index - 1]?.group ? muted(row.group) : []),
      ...rowLines(row, layout, paint),
    ]),
    ...(leftOut > 0 ? muted(leftOutNote(leftOut)) : []),
    ...(footer ? [rule, ...rowLines(footer, layout, paint)] : []),
  ]
}

function rowLines(row: Row, { shown, moved, labelWidth }: Layout, paint: Paint): string[] {
  const indent = indentOf(row)
  const stacks = row.cells.map(stackOf)
  const depth = shown.reduce((most, { index }) => Math.max(most, stacks[index]?.length ?? 0), 1)
  const [figures = '', ...below] = Array.from({ length: depth }, (_, level) => {
    const texts = shown.map(({ index, width, text }) => {
      const cell = stacks[index]?.[level]
      const content = printable(cell?.text ?? '')
      const padding = ' '.repeat(width - widthOf(content))
      const painted = content && paint(content, cell?.tone)
      return GAP + (text ? painted + padding : padding + painted)
    })
    return (' '.repeat(labelWidth) + texts.join('')).trimEnd()
  })
  const under = (text: string) => wrap(text, `${indent}  `, `${indent}    `)
  return [
    ...labelled(figures, row.label, indent),
    ...below,
    ...moved.flatMap(({ index, title }) => {
      const texts = stacks[index]?.map(({ text }) => text).join(', ')
      return texts ? under(`${title}: ${texts}`).map((t) => paint(t, row.cells[index]?.tone)) : []
    }),
    ...(row.notes ?? []).flatMap(under).map((line) => paint(line, 'muted')),
  ]
}

/** Writes a label into the blank before the figures. One that is too long gets a line of its own. */
function labelled(figures: string, label: string, indent: string): string[] {
  const start = indent + printable(label)
  const width = widthOf(start)
  if (width + GAP.length <= figures.search(/\S/)) return [start + figures.slice(width)]
  return [...wrap(label, indent), ...(figures ? [figures] : [])]
}

/**
 * Fits the columns into the terminal. Optional ones are dropped first. Then the widest columns of
 * words, and the last columns of figures, move under their row.
 */
function layOut(table: Table): Layout {
  const rows = allRows(table)
  const widest = (title: string, textsOf: (row: Row) => string[]) =>
    [title, ...rows.flatMap(textsOf)].reduce((most, t) => Math.max(most, widthOf(printable(t))), 0)
  const all = table.columns.map((column, index) => ({
    ...column,
    index,
    width: widest(column.title, (row) => stackOf(row.cells[index]).map(({ text }) => text)),
  }))
  const wanted = widest(`  ${table.title}`, (row) => [indentOf(row) + row.label])
  const needed = all.filter(({ optional }) => !optional)
  const firstToGo = [
    ...all.filter(({ optional }) => optional),
    ...needed.filter(({ text }) => text).sort((a, b) => b.width - a.width),
    ...needed.filter(({ text }) => !text).reverse(),
  ]
  const gone: SizedColumn[] = []
  let room = all.reduce((left, { width }) => left - GAP.length - width, WIDTH)
  for (const column of firstToGo) {
    if (room >= Math.min(wanted, LEAST_LABEL_WIDTH)) break
    gone.push(column)
    room += GAP.length + column.width
  }
  return {
    shown: all.filter((column) => !gone.includes(column)),
    moved: needed.filter((column) => gone.includes(column)),
    labelWidth: Math.min(wanted, room),
  }
}

function indentOf(row: Row): string {
  return row.group ? '    ' : '  '
}
