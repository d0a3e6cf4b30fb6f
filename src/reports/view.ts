import type { Distribution } from '../results/distribution.js'
import type { FeeUnit } from '../results/units.js'
import type { Caveat } from '../results/values.js'

/** How a figure or a verdict is coloured. */
export type Tone = 'good' | 'bad' | 'warning' | 'muted'

/** A sum of wei, split by the price that moves each part, so that a page can re-price it. */
export type Cost = { l2: number; l1Base: number; l1Blob: number; operator: number }

/** One figure or phrase in a table. */
export type Cell = {
  text: string
  /** What the column sorts by, when not its text. */
  value?: number
  tone?: Tone
  /** How to work `text` out again at other prices. Without `fiat`, `value` is in wei. */
  cost?: Cost & { signed?: boolean; fiat?: { etherPrice: number; currency: string } }
  /** `value` is in wei, although the cell has no `cost` to re-price. */
  wei?: boolean
  /** The unit of the column's fees. `tablesToShow` sets it, and rewrites `text` in it. */
  unit?: FeeUnit
  /** Drawn as a sparkline in place of `text`. */
  trend?: Trend
  /** Smaller figures, each on a line under this one. */
  below?: Cell[]
}

/** The heading of a column. */
export type Column = {
  title: string
  /** Words, set to the left. Other columns hold figures. */
  text?: boolean
  /** A terminal leaves the column out when there is no room for it. */
  optional?: boolean
  /** Only HTML has the room for it. */
  detail?: boolean
}

/** A bar of a flame graph, over the bars that make it up. `kind` picks its colour. */
export type Flame = { text: string; width: number; kind?: string; children: Flame[] }

/** A figure over a sequence of commits. It keeps each point's value until the next point. */
export type Trend = {
  /** The number of commits. */
  length: number
  /** `at` is a commit's index, in rising order. With no `value`, the figure is gone from there on. */
  points: { at: number; value?: number }[]
}

/** A trend drawn large, where the format can draw. */
export type Chart = {
  title: string
  subtitle?: string
  trend: Trend
  /** What to write under the first and the last commit. */
  ends: [string, string]
  /** Commits to mark on the line, each with the words that pointing at it shows. */
  marks: { at: number; text: string; tone: Tone }[]
}

/** One line of a table. */
export type Row = {
  /** What neighbouring rows share, such as their file and test. */
  group?: string
  label: string
  /** One for each column. A column with no cell in any row is left out. */
  cells: (Cell | undefined)[]
  /** Short lines under the row. */
  notes?: string[]
  /** The row gets a mark for each that the report lists, and a note for any other. */
  caveats?: Caveat[]
  /** The row's total fee, for the last column: the L1 fee's share of it. */
  share?: Cost
  /** Drawn on one axis, where the format can draw. */
  distributions?: { name: string; distribution: Distribution }[]
  /** Drawn under the row, where the format can draw. Made when asked for, as it is large. */
  flame?: () => Flame
}

/** Labelled rows of figures. */
export type Table = {
  /** Also heads the column of labels. */
  title: string
  columns: Column[]
  /** The most important first: a format with a size limit cuts from the end. */
  rows: Row[]
  /** The group is a row's main name, and its label says which part: a stage, an environment. */
  namedByGroup?: boolean
  /** The group is a contract and the label its function, so a row's name is `Vault.deposit`. */
  namedByContract?: boolean
  /** Counted, and shown only when the reader asks. */
  folded?: boolean
  /** The terminal and Markdown show only this many rows, and count the rest. HTML has them all. */
  textRows?: number
  /** Only HTML shows it. The other formats do not mention it, as something else gives its count. */
  detail?: boolean
  /** A last row, such as a total, that is never sorted, filtered or cut. */
  footer?: Row
}

/** One line of source. */
export type SourceLine = { number: number; text: string; gas?: number; change?: number }

/** A function's source, with the gas of each line in one call. */
export type Listing = {
  /** `Token.transfer`. */
  title: string
  /** Its file, and the call that the figures are of. */
  subtitle: string
  lines: SourceLine[]
  /** The function's gas, and its change, that are on none of these lines. */
  elsewhere: Pick<SourceLine, 'gas' | 'change'>
}

/** A remark for GitHub to show in a pull request's diff. */
export type Annotation = {
  level: 'error' | 'warning'
  /** From the top of the git repo. */
  file: string
  line?: number
  title: string
  message: string
}

/** A titled part of a report, such as one environment. */
export type Section = {
  title: string
  /** Short facts that head the section: tier, chain, block. */
  tag?: string[]
  /** Sentences, shown before the tables. */
  lines?: string[]
  /** Drawn before the tables. */
  charts?: Chart[]
  /** Tables with no rows are left out. */
  tables: Table[]
  /** Small print, after the tables. */
  notes?: string[]
  /** Shown after the tables, where the format can draw. Made when asked for, as they are large. */
  listings?: () => Listing[]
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
 *   data: () => results,
 *   records: () => results.map(({ host, status }) => ({ host, status })),
 * }
 */
export type Report = {
  title: string
  verdict?: { tone: Tone; text: string }
  sections: Section[]
  caveats: Caveat[]
  annotations?: Annotation[]
  /** What `--format json` prints, beside `caveats`. */
  data: () => object
  /** What `--format csv` prints. */
  records: () => FlatRecord[]
}
