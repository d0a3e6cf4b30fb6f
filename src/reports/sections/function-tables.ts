import { distinctCaveats } from '../../compare/caveats.js'
import type { FunctionCall, FunctionSummary } from '../../compare/functions.js'
import { formatNumber } from '../../results/units.js'
import type { Column, Row, Table } from '../view.js'
import {
  columnsOf,
  costOf,
  feeCell,
  fiatCell,
  l1FeeCell,
  numberCell,
  type Pricing,
} from './cells.js'

const COLUMNS: Column[] = [
  ...columnsOf('Calls', 'Reverts', 'Least', 'Median', 'Most'),
  { title: 'L1 fee', detail: true },
  ...columnsOf('Total', 'Fiat'),
]

/** Beside the repo's own functions, in a report that is cut short. */
const MOST_OTHER_FUNCTIONS = 5

const MOST_CAVEATS = 4

/** What a reader must know to read the tables by function. */
export function functionNotes(functions: FunctionSummary[]): string[] {
  if (functions.length === 0) return []
  return [
    "Gas is of each call as a transaction, leaving out reverts. The fee is the median call's.",
    functions.some(({ inner }) => inner) &&
      'An inner call was made by another contract: its gas is its own, with no 21,000 and no fee.',
    functions.some(({ contract }) => contract === undefined) &&
      'Where the run file does not say which function was called, rows are by label.',
  ].filter((note) => typeof note === 'string')
}

/**
 * A row for each function: the repo's own, then others, with mocks and harnesses folded away. With
 * `most`, text shows only that many of the repo's own: those in which the run spent most gas.
 */
export function functionTables(
  functions: FunctionSummary[],
  environment: Pricing & { name: string },
  most?: number,
): [own: Table, ...others: Table[]] {
  const sources = Map.groupBy(functions, ({ contract }) => contract)
  const groupOf = ({ contract, source }: FunctionSummary) => {
    const namesake = sources.get(contract)?.some((other) => other.source !== source)
    return contract && source && namesake ? `${source}:${contract}` : (contract ?? source)
  }
  const table = (title: string, members: FunctionSummary[] = [], textRows = most): Table => {
    const ranked = members.toSorted((a, b) => weightOf(b) - weightOf(a))
    const parts = [ranked.slice(0, textRows), ranked.slice(textRows ?? Infinity)]
    const rows = parts
      .flatMap((part) => [...Map.groupBy(part, groupOf).values()].flat())
      .map((each) => ({ ...functionRow(each, environment), group: groupOf(each) }))
    const namedByContract = members.every(({ contract }) => contract)
    return { title, columns: COLUMNS, rows, textRows, namedByContract }
  }
  const { own, unnamed, external, test, ownFork } = Object.groupBy(functions, (each) =>
    each.ownFork ? 'ownFork' : each.contract ? (each.origin ?? 'own') : 'unnamed',
  )
  return [
    table('Functions', own),
    table('By label', unnamed),
    table('Other contracts', external, most && own ? MOST_OTHER_FUNCTIONS : most),
    // A library is often tested through harnesses alone, and then they are all there is to show.
    { ...table('Mocks and harnesses', test), folded: Boolean(own ?? unnamed) },
    table(`On a test's own fork, not on ${environment.name}`, ownFork),
  ]
}

/** The gas that a run spent in a function. A deployment is dear, but is made once, so it comes last. */
function weightOf({ function: name, calls }: FunctionSummary): number {
  if (name === 'constructor') return 0
  return calls.reduce((sum, { gas = 0n, reverted }) => sum + (reverted ? 0 : Number(gas)), 0)
}

function functionRow(summary: FunctionSummary, { prices, fiat }: Pricing): Row {
  const { calls, least, median, most, inner } = summary
  const fee = median?.fee
  const share = fee && costOf(fee, median.measurement.prices ?? prices)
  const caveats = inner ? [] : calls.flatMap(({ measurement }) => measurement.caveats ?? [])
  // The table's title says what OWN_FORK would, and the single calls have any that are cut.
  const distinct = distinctCaveats(caveats.filter(({ code }) => code !== 'OWN_FORK'))
  return {
    label: inner ? `${summary.function} (inner)` : summary.function,
    cells: [
      numberCell(calls.length),
      numberCell(calls.filter(({ reverted }) => reverted).length || undefined),
      ...[least, median, most].map((call) => numberCell(call?.gas)),
      fee && share && l1FeeCell(fee, share),
      fee && share && feeCell(fee.total, share),
      fee && share && fiatCell(fee.total, share, fiat),
    ],
    notes: noGasNotes(calls),
    caveats: distinct.slice(0, MOST_CAVEATS),
    share,
  }
}

function noGasNotes(calls: FunctionCall[]): string[] {
  const without = calls.filter(({ gas }) => gas === undefined)
  const reasons = Map.groupBy(without, ({ measurement }) => measurement.missing?.['gas.used'])
  return [...reasons].map(
    ([reason, { length }]) => `${formatNumber(length)} with no gas${reason ? `: ${reason}` : ''}`,
  )
}
