import type { Distribution } from '../results/distribution.js'
import { nameOf } from '../results/side.js'
import type { Caveat } from '../results/values.js'

export type Tone = 'good' | 'bad' | 'warning' | 'muted'

/** A sum of wei, split by the price that moves each part, so that a page can re-price it. */
export type Cost = { l2: number; l1Base: number; l1Blob: number; operator: number }

export type Cell = {
  text: string
  /** What the column sorts by, when not its text. */
  value?: number
  tone?: Tone
  /** How to work `text` out again at other prices. */
  cost?: Cost & { signed?: boolean; fiat?: { etherPrice: number; currency: string } }
}

export type Column = {
  title: string
  /** Words, set to the left. Other columns hold figures. */
  text?: boolean
}

/** A bar of a flame graph, over the bars that make it up. `kind` picks its colour. */
export type Flame = { text: string; width: number; kind?: string; children: Flame[] }

export type Row = {
  /** What neighbouring rows share, such as their file and test. */
  group?: string
  label: string
  /** One for each column. A column with no cell in any row is left out. */
  cells: (Cell | undefined)[]
  /** Short lines under the row. */
  notes?: string[]
  /** Drawn as the L2 against the L1 share, where the format can draw. */
  share?: Cost
  /** Drawn on one axis, where the format can draw. */
  distributions?: { name: string; distribution: Distribution }[]
  /** Drawn under the row, where the format can draw. Made when asked for, as it is large. */
  flame?: () => Flame
}

export type Table = {
  /** Also heads the column of labels. */
  title: string
  columns: Column[]
  /** The most important first: a format with a size limit cuts from the end. */
  rows: Row[]
  /** The group is a row's main name, and its label says which part: a stage, an environment. */
  namedByGroup?: boolean
  /** Counted, and shown only when the reader asks. */
  folded?: boolean
}

export type Section = {
  title: string
  /** Short facts that head the section: tier, chain, block. */
  tag?: string[]
  /** Sentences, shown before the tables. */
  lines?: string[]
  /** Tables with no rows are left out. */
  tables: Table[]
}

/** One line of a CSV file: exact figures by column name. */
export type FlatRecord = Record<string, string | number | bigint | boolean | undefined>

/**
 * Everything that a renderer shows. All text is plain: escaping is each renderer's job.
 *
 * @example
 * const report: Report = {
 *   title: 'Endpoints',
 *   sections: [{ title: 'Latency', tables: [timingTable('Endpoint', rows)] }],
 *   caveats: [],
 *   data: results,
 *   records: () => results.map(({ host, status }) => ({ host, status })),
 * }
 */
export type Report = {
  title: string
  verdict?: { tone: Tone; text: string }
  sections: Section[]
  caveats: Caveat[]
  /** What `--format json` prints, beside `caveats`. */
  data: object
  /** What `--format csv` prints. */
  records: () => FlatRecord[]
}

/** The tables of a section that have rows, each without its empty columns. */
export function filledTables(section: Section): Table[] {
  return section.tables.filter((table) => table.rows.length > 0).map(withoutEmptyColumns)
}

function withoutEmptyColumns(table: Table): Table {
  const filled = table.columns.map((_, index) => table.rows.some((row) => row.cells[index]))
  if (filled.every(Boolean)) return table
  const keep = (_: unknown, index: number) => filled[index]
  return {
    ...table,
    columns: table.columns.filter(keep),
    rows: table.rows.map((row) => ({ ...row, cells: row.cells.filter(keep) })),
  }
}

/** For formats that name each row in full: its main name, and the lesser one. */
export function namesOf({ label, group }: Row, table: Table): [string, string | undefined] {
  if (!table.namedByGroup || !group) return [label, group]
  const whole = nameOf({ id: group })
  return [`${whole.label} · ${label}`, whole.group]
}
