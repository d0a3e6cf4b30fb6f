import {
  AGREEMENTS,
  type Agreement,
  type EnvironmentResult,
  type SideBySide,
} from '../../compare/agreement.js'
import { signed } from '../../results/units.js'
import { counted } from '../../results/words.js'
import type { Cell, Report, Row, Section, Table } from '../view.js'
import { columnsOf, feeCells, numberCell, timeCell } from './cells.js'
import { callDifferenceNotes } from './explanation.js'
import { describePrices } from './tag.js'

const VERDICTS: Record<Agreement, Cell> = {
  identical: { text: 'identical', tone: 'good' },
  prices: { text: 'differs only in prices', tone: 'good' },
  calldata: { text: 'differs only in calldata bytes (other addresses)', tone: 'warning' },
  execution: { text: 'execution differs (state or rules)', tone: 'bad' },
}

const FIGURES = ['Gas used', 'Est. error', 'L1 fee', 'Total paid', 'Common total', 'Latency']

/** Forge tests make thousands of calls, so the terminal and Markdown show only the first rows. */
const MOST_FORGE_ROWS = 60

/** Each measurement on every environment, those that agree least first. */
export function sideBySideSection({ pricedAt, rows, unmatched }: SideBySide): Section {
  const distance = ({ agreement }: SideBySide['rows'][number]) =>
    agreement ? AGREEMENTS.indexOf(agreement) : -1
  const prices = pricedAt.prices
    ? `${pricedAt.name}'s prices (${describePrices(pricedAt.prices)})`
    : `the gas price and the L1 fee that ${pricedAt.name} paid`
  const table = (title: string, members: SideBySide['rows'] = []): Table => ({
    title,
    namedByGroup: true,
    columns: [...columnsOf(...FIGURES), { title: 'Verdict', text: true }],
    rows: members
      .toSorted((a, b) => distance(b) - distance(a))
      .flatMap(({ id, results }) =>
        results.map((each) => ({
          ...resultRow(id, each, pricedAt),
          notes: differingCalls(results[0], each),
        })),
      ),
  })
  const { bench, differing, agreeing } = Object.groupBy(rows, ({ results, agreement }) => {
    if (!results[0]?.measurement.forgeTest) return 'bench'
    return agreement === 'execution' ? 'differing' : 'agreeing'
  })
  return {
    title: 'Side by side',
    lines: [
      `The common total is each transaction at ${prices}.`,
      ...(unmatched ? [`${counted(unmatched, 'measurement')} ran on one environment only.`] : []),
    ],
    tables: [
      table('Measurement', bench),
      { ...table('Forge calls that differ', differing), textRows: MOST_FORGE_ROWS },
      { ...table('Rows of other forge calls', agreeing), folded: true, textRows: 0 },
    ],
  }
}

function differingCalls(
  first: EnvironmentResult | undefined,
  { measurement, agreement }: EnvironmentResult,
): string[] {
  const [there, here] = [first?.measurement.explanation, measurement.explanation]
  return agreement === 'execution' && there && here ? callDifferenceNotes(there, here) : []
}

function resultRow(id: string, result: EnvironmentResult, pricedAt: SideBySide['pricedAt']): Row {
  const { environment, measurement, commonFee, agreement } = result
  const { gas, fee, latency, prices = environment.prices } = measurement
  const error = gas?.estimate === undefined ? undefined : gas.estimate - gas.used
  const paid = feeCells(fee, { prices })
  return {
    group: id,
    label: environment.name,
    cells: [
      numberCell(gas?.used),
      numberCell(error, signed),
      paid.l1,
      paid.total,
      feeCells(commonFee, pricedAt).total,
      timeCell(latency?.mean),
      agreement && VERDICTS[agreement],
    ],
  }
}

/** Whether the environments agree, in one sentence. */
export function sideBySideVerdict({ rows }: SideBySide): Report['verdict'] {
  const count = (agreement: Agreement) => rows.filter((row) => row.agreement === agreement).length
  const judged = rows.filter(({ agreement }) => agreement).length
  if (judged === 0) return undefined
  const total = counted(judged, 'measurement')
  if (count('execution') > 0)
    return { tone: 'warning', text: `Execution differs in ${count('execution')} of ${total}.` }
  const parts = Object.entries({
    identical: count('identical'),
    'differing only in prices': count('prices'),
    'differing only in calldata bytes': count('calldata'),
  }).flatMap(([words, number]) => (number > 0 ? [`${number} ${words}`] : []))
  return { tone: 'good', text: `The environments agree on ${total}: ${parts.join(', ')}.` }
}
