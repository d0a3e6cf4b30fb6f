import type { FunctionCall, FunctionSummary } from '../../compare/functions.js'
import { formatNumber } from '../../results/units.js'
import type { Row, Table } from '../view.js'
import { columnsOf, costOf, feeCell, fiatCell, l1FeeCell, numberCell } from './cells.js'
import type { Pricing } from './transaction-tables.js'

const COLUMNS = columnsOf('Calls', 'Least', 'Median', 'Most', 'L1 fee', 'Total', 'Fiat')

/** A fuzzed address or a forked chain can bring any number of other contracts. */
const MOST_OTHER_FUNCTIONS = 40

/** What a reader must know to read the tables by function. */
export function functionLines(functions: FunctionSummary[]): string[] {
  if (functions.length === 0) return []
  const lines = [
    "A function's gas is of each call as a transaction, and its fees are the median call's.",
  ]
  if (functions.some(({ contract }) => contract === undefined))
    lines.push('Where the run file does not say which function was called, rows are by label.')
  return lines
}

/** A row for each function: the repo's own, then others, with mocks and harnesses folded away. */
export function functionTables(
  functions: FunctionSummary[],
  environment: Pricing & { name: string },
): Table[] {
  const sources = Map.groupBy(functions, ({ contract }) => contract)
  const groupOf = ({ contract, source }: FunctionSummary) => {
    const namesake = sources.get(contract)?.some((other) => other.source !== source)
    return contract && source && namesake ? `${source}:${contract}` : (contract ?? source)
  }
  const table = (title: string, members: FunctionSummary[] = []): Table => ({
    title,
    columns: COLUMNS,
    rows: members.map((each) => ({ ...functionRow(each, environment), group: groupOf(each) })),
    namedByContract: members.every(({ contract }) => contract),
  })
  const { own, unnamed, external, test, ownFork } = Object.groupBy(functions, (each) =>
    each.ownFork ? 'ownFork' : each.contract ? (each.origin ?? 'own') : 'unnamed',
  )
  return [
    table('Functions', own),
    table('By label', unnamed),
    { ...table('Other contracts', external), textRows: own && MOST_OTHER_FUNCTIONS },
    // A library is often tested through harnesses alone, and then they are all there is to show.
    { ...table('Mocks and harnesses', test), folded: Boolean(own ?? unnamed) },
    table(`On a test's own fork, not on ${environment.name}`, ownFork),
  ]
}

function functionRow(summary: FunctionSummary, { prices, fiat }: Pricing): Row {
  const { calls, least, median, most } = summary
  const fee = median?.fee
  const share = fee && costOf(fee, median.measurement.prices ?? prices)
  return {
    label: summary.function,
    cells: [
      numberCell(calls.length),
      ...[least, median, most].map((call) => numberCell(call?.gas?.used)),
      fee && share && l1FeeCell(fee, share),
      fee && share && feeCell(fee.total, share),
      fee && share && fiatCell(fee.total, share, fiat),
    ],
    notes: [...revertNotes(summary), ...doubtNotes(calls)],
    share,
  }
}

/** A revert is usually cheap, so the note says which of the row's figures are a revert's. */
function revertNotes(summary: FunctionSummary): string[] {
  const reverted = (call: FunctionCall | undefined) => call?.measurement.reverted !== undefined
  const count = summary.calls.filter(reverted).length
  if (count === 0) return []
  if (count === summary.calls.length) return [count === 1 ? 'reverted' : 'all reverted']
  const figures = (['least', 'median', 'most'] as const).filter((name) => reverted(summary[name]))
  const among = figures.length > 0 ? `, including the ${figures.join(' and the ')}` : ''
  const typical = reverted(summary.median) && summary.medianSuccess?.gas?.used
  const without = typical ? `; the median of the others is ${formatNumber(typical)}` : ''
  return [`${formatNumber(count)} reverted${among}${without}`]
}

/** Calls with no gas, and calls with a caveat: one line for each reason, and each kind of caveat. */
function doubtNotes(calls: FunctionCall[]): string[] {
  const doubts = calls.flatMap(({ gas, measurement: { missing, caveats = [] } }) => [
    ...(gas
      ? []
      : [{ kind: 'no gas', code: missing?.['gas.used'], message: missing?.['gas.used'] }]),
    ...caveats
      .filter(({ code }) => code !== 'OWN_FORK')
      .map((caveat) => ({ kind: 'a caveat', ...caveat })),
  ])
  return [...Map.groupBy(doubts, ({ code }) => code).values()].map((group) => {
    const { kind, message } = group[0] as (typeof doubts)[number]
    return `${formatNumber(group.length)} with ${kind}${message ? `: ${message}` : ''}`
  })
}
