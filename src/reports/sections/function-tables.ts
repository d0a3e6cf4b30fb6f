import type { FunctionCall, FunctionSummary } from '../../compare/functions.js'
import { distinctCaveats } from '../../results/caveats.js'
import { nameOf } from '../../results/ids.js'
import { formatNumber } from '../../results/units.js'
import type { Column, Row, Table } from '../view.js'
import { columnsOf, feeCells, numberCell, type Pricing } from './cells.js'
import { shortener } from './comparison-words.js'

const COLUMNS: Column[] = [
  ...columnsOf('Calls', 'Reverts', 'Least', 'Median', 'Most'),
  { title: 'L1 fee', detail: true },
  ...columnsOf('Total fee', 'Fiat'),
]

/** Beside the repo's own functions, more than this many are folded in a report that is cut short. */
const MOST_OTHER_FUNCTIONS = 3

/** A table that must be cut loses the functions with less than this share of the first one's weight. */
const LEAST_WEIGHT = 0.005
const MOST_CAVEATS = 4
/** What every transaction pays, whatever it does. */
const BASE_GAS = 21_000

/** What a reader must know to read the tables by function. */
export function functionNotes(functions: FunctionSummary[]): string[] {
  if (functions.length === 0) return []
  return [
    "Gas is of whole transactions that succeeded, and the fee is the median one's.",
    functions.some(({ inner }) => inner) &&
      'An inner call came from another contract, and has only its own gas.',
    functions.some(({ contract }) => contract === undefined) &&
      'Where the run file does not say which function was called, rows are by label.',
  ].filter((note) => typeof note === 'string')
}

/**
 * A row for each function: the repo's own, then others, with mocks and harnesses folded away. With
 * `most`, text shows only that many of the repo's own: the main ones.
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
  const reasonsGiven = new Set<string | undefined>()
  const shorten = shortener(functions.map((each) => each.function))
  const table = (title: string, members: FunctionSummary[] = []): Table => {
    const weights = weightsOf(members)
    const ranked = [...weights].sort(([, a], [, b]) => b - a).map(([summary]) => summary)
    const least = LEAST_WEIGHT * Math.max(0, ...weights.values())
    const main = [...weights.values()].filter((weight) => weight >= least).length
    const textRows = most && members.length > most ? Math.min(most, main) : undefined
    const parts = [ranked.slice(0, textRows), ranked.slice(textRows ?? Infinity)]
    const rows = parts
      .flatMap((part) => [...Map.groupBy(part, groupOf).values()].flat())
      .map((each) => ({
        group: groupOf(each),
        label: shorten(each.function) + (each.inner ? ' (inner)' : ''),
        ...functionRow(each, environment),
        notes: noGasNotes(each.calls, reasonsGiven),
      }))
    const namedByContract = members.every(({ contract }) => contract)
    return { title, columns: COLUMNS, rows, textRows, namedByContract }
  }
  const { own, unnamed, external, test, ownFork } = Object.groupBy(functions, (each) =>
    each.ownFork ? 'ownFork' : each.contract ? (each.origin ?? 'own') : 'unnamed',
  )
  return [
    table('Functions', own),
    table('By label', unnamed),
    {
      ...table('Other contracts', external),
      folded: Boolean(most && own && external?.[MOST_OTHER_FUNCTIONS]),
    },
    // A library is often tested through harnesses alone, and then they are all there is to show.
    { ...table('Mocks and harnesses', test), folded: Boolean(own ?? unnamed) },
    table(`On a test's own fork, not on ${environment.name}`, ownFork),
  ]
}

/**
 * The main functions weigh most: those that do much work, in many tests. By calls alone, a getter
 * that one test loops over would lead. A deployment is made once, so it comes last, and so do inner
 * calls that add little to the direct ones.
 */
function weightsOf(functions: FunctionSummary[]): Map<FunctionSummary, number> {
  const successes = ({ calls }: FunctionSummary) => calls.filter(({ reverted }) => !reverted)
  const keyOf = (each: FunctionSummary) => `${each.source}:${each.contract}.${each.function}`
  const direct = new Map(functions.flatMap((each) => (each.inner ? [] : [[keyOf(each), each]])))
  const weightOf = (summary: FunctionSummary) => {
    const { median, inner } = summary
    const twin = inner && direct.get(keyOf(summary))
    const minor = twin && 2 * successes(twin).length >= successes(summary).length
    if (!median || minor || summary.function === 'constructor') return 0
    const work = Math.max(0, Number(median.gas) - (inner ? 0 : BASE_GAS))
    return (
      work * new Set(successes(summary).map(({ measurement }) => nameOf(measurement).group)).size
    )
  }
  return new Map(functions.map((each) => [each, weightOf(each)]))
}

function functionRow(summary: FunctionSummary, { prices, fiat }: Pricing): Omit<Row, 'label'> {
  const { calls, reverts, caveats, least, median, most } = summary
  const fee = feeCells(median?.fee, { prices: median?.measurement.prices ?? prices, fiat })
  // The table's title says what OWN_FORK would, and the single calls have any that are cut.
  const distinct = distinctCaveats(caveats.filter(({ code }) => code !== 'OWN_FORK'))
  return {
    cells: [
      numberCell(calls.length),
      numberCell(reverts || undefined),
      ...[least, median, most].map((call) => numberCell(call?.gas)),
      fee.l1,
      fee.total,
      fee.fiat,
    ],
    caveats: distinct.slice(0, MOST_CAVEATS),
    share: fee.share,
  }
}

/** Counts the calls with no gas. Each reason is spelt out only where it first applies. */
function noGasNotes(calls: FunctionCall[], given: Set<string | undefined>): string[] {
  const without = calls.filter(({ gas }) => gas === undefined)
  const reasons = Map.groupBy(without, ({ measurement }) => measurement.missing?.['gas.used'])
  return [...reasons].map(([reason, { length }]) => {
    const why = reason && !given.has(reason) ? `: ${reason}` : ''
    given.add(reason)
    return `${formatNumber(length)} with no gas${why}`
  })
}
