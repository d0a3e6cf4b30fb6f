import { nameOf } from '../../results/ids.js'
import {
  type FeeUnit,
  feeUnitFor,
  formatFee,
  formatNumber,
  formatPercent,
  withSign,
} from '../../results/units.js'
import type { Cell, Column, Cost, Row, Section, Table } from '../view.js'
import { sparkline } from './sparkline.js'

/** The tables of a section that have rows, without empty columns, and with one fee unit a column. */
export function tablesToShow({ tables }: Section): Table[] {
  return tables.filter(({ rows }) => rows.length > 0).map(tidied)
}

/** A table for a format that cannot draw or filter, and the number of rows that it leaves out. */
export type TextTable = Table & { leftOut: number }

/** As `tablesToShow`, with sparklines and the L1 share as text, and cut to each `textRows`. */
export function textTables(section: Section): TextTable[] {
  return section.tables
    .filter(({ rows, detail }) => rows.length > 0 && !detail)
    .map((table) => {
      const rows = table.rows.slice(0, table.textRows)
      const cut = withColumns({ ...table, rows }, ({ detail }) => !detail)
      const shown = withShareColumn(withSparklines(tidied(cut)))
      return { ...shown, leftOut: table.rows.length - rows.length }
    })
}

/** How many of a table's rows a text format has. */
export function textRowsOf({ rows, textRows = rows.length, detail }: Table): number {
  return detail ? 0 : textRows
}

/** Says how many rows a text format left out of a table, and where they are. */
export function leftOutNote(leftOut: number): string {
  return `${formatNumber(leftOut)} more, listed by --format html.`
}

/** Gives the size of tables that a text format does not show, all in one line. */
export function countsNote(tables: TextTable[]): string {
  const counts = tables.map(
    ({ title, rows, leftOut }) => `${title}: ${formatNumber(rows.length + leftOut)}`,
  )
  return `${counts.join('; ')}. Listed by --format html.`
}

/** A table's rows, then its footer. */
export function allRows({ rows, footer }: Table): Row[] {
  return footer ? [...rows, footer] : rows
}

/** A cell, then the cells under it. */
export function stackOf(cell: Cell | undefined): Cell[] {
  return cell ? [cell, ...(cell.below ?? [])] : []
}

/** The L1 fee as a fraction of the total. */
export function l1Share({ l2, l1Base, l1Blob, operator }: Cost): number {
  const l1 = l1Base + l1Blob
  return l1 && l1 / (l1 + l2 + operator)
}

/** For formats that name each row in full: its main name, and the lesser one. */
export function namesOf({ label, group }: Row, table: Table): [string, string | undefined] {
  if (table.namedByContract) return [`${group}.${label}`, undefined]
  if (!table.namedByGroup || !group) return [label, group]
  const whole = nameOf({ id: group })
  return [`${whole.label} · ${label}`, whole.group]
}

function withCells(table: Table, cellsOf: (row: Row) => Row['cells']): Table {
  const change = (row: Row) => ({ ...row, cells: cellsOf(row) })
  return { ...table, rows: table.rows.map(change), footer: table.footer && change(table.footer) }
}

/** A table with only some of its columns. */
export function withColumns(
  table: Table,
  wanted: (column: Column, index: number) => boolean,
): Table {
  const kept = table.columns.map(wanted)
  if (kept.every(Boolean)) return table
  const keep = (_: unknown, index: number) => kept[index]
  const columns = table.columns.filter(keep)
  return withCells({ ...table, columns }, (row) => row.cells.filter(keep))
}

function tidied(whole: Table): Table {
  const table = withColumns(whole, (_, at) => whole.rows.some(({ cells }) => cells[at]))
  const rows = allRows(table)
  const units = table.columns.map((_, index) => {
    const fees = rows.flatMap((row) => stackOf(row.cells[index]).filter(isWei))
    return fees.length > 0 ? feeUnitFor(fees.map(({ value = 0 }) => value)) : undefined
  })
  return withCells(table, (row) =>
    row.cells.map((cell, index) => (cell && units[index] ? inUnit(cell, units[index]) : cell)),
  )
}

function isWei({ wei, cost }: Cell): boolean {
  return wei ?? (cost !== undefined && !cost.fiat)
}

function inUnit(cell: Cell, unit: FeeUnit): Cell {
  const below = cell.below?.map((each) => inUnit(each, unit))
  if (!isWei(cell)) return { ...cell, below }
  const { value = 0, cost } = cell
  const text = formatFee(value, unit)
  return { ...cell, below, unit, text: cost?.signed ? withSign(value, text) : text }
}

function withSparklines(table: Table): Table {
  return withCells(table, ({ cells }) =>
    cells.map((cell) => (cell?.trend ? { ...cell, text: sparkline(cell.trend) } : cell)),
  )
}

function withShareColumn(table: Table): Table {
  if (!table.rows.some(({ share }) => share)) return table
  const columns = [...table.columns, { title: 'L1 share', optional: true }]
  return withCells({ ...table, columns }, ({ cells, share }) => [
    ...table.columns.map((_, index) => cells[index]),
    share && { text: formatPercent(l1Share(share)) },
  ])
}
