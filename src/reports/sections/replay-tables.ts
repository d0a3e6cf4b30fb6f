import type { Cause } from '../../compare/causes.js'
import { type Fee, feeDifference } from '../../fees/total.js'
import { type FunctionTotals, type Totals, totalsOf } from '../../replay/functions.js'
import type { ReplayedTransaction } from '../../results/replay.js'
import type { Run } from '../../results/run.js'
import { counted } from '../../results/words.js'
import type { Column, Row, Table } from '../view.js'
import { changeCell, columnsOf, feeCells, feeChangeCells, numberCell } from './cells.js'
import { causeNotes, explanationNotes, flameOf } from './explanation.js'

type Fiat = Run['fiat']

const MOST_TRANSACTIONS = 20
const MOST_DAYS = 31

/** How much more some transactions would have cost. */
export function feeChangeOf({ fee }: Totals): Fee {
  return feeDifference(fee.replayed, fee.chain)
}

/** The transactions that would end otherwise, each with its hash and why. */
export function outcomeTable(transactions: ReplayedTransaction[]): Table {
  const rows = transactions.map(
    ({ hash, function: name, outcome, reason = '' }): Row => ({
      group: name,
      label: hash,
      cells: [{ text: outcome, tone: 'bad' }],
      notes: [reason],
    }),
  )
  const columns = [{ title: 'Outcome', text: true }]
  return {
    title: 'Would end otherwise',
    columns,
    rows: takingTurns(rows),
    textRows: MOST_TRANSACTIONS,
  }
}

/** Where the list is cut, every function keeps some of its rows. */
function takingTurns(rows: Row[]): Row[] {
  const groups = [...Map.groupBy(rows, ({ group }) => group).values()]
  const share = Math.max(1, Math.floor(MOST_TRANSACTIONS / groups.length))
  return [
    ...groups.flatMap((own) => own.slice(0, share)),
    ...groups.flatMap((own) => own.slice(share)),
  ]
}

/** The transactions that were not judged, by their reason without its figures. */
export function skippedTable(transactions: ReplayedTransaction[]): Table {
  const alike = Map.groupBy(transactions, ({ reason }) => reason?.replace(/0x\w+|\d[\d,]*/g, ''))
  const rows = [...alike.values()].map(([first, ...others]): Row => {
    const more =
      others.length > 0 ? [`And ${counted(others.length, 'more transaction')} like it.`] : []
    const cells = [numberCell(others.length + 1)]
    return { label: `${first?.hash}`, cells, notes: [`${first?.reason}`, ...more] }
  })
  return { title: 'Not replayed', columns: columnsOf('Count'), rows, textRows: MOST_TRANSACTIONS }
}

/** Each function's mean gas and whole fees on both sides, the largest change first. */
export function changeTable(
  functions: (FunctionTotals & { causes: Cause[] | undefined })[],
  totals: Totals,
  fiat: Fiat,
): Table {
  const size = ({ gas }: Totals) => Math.abs(Number(gas.replayed - gas.chain))
  const rows = functions
    .toSorted((a, b) => size(b) - size(a) || b.calls - a.calls)
    .map(
      ({ name, causes = [], example, ...own }): Row => ({
        label: name,
        cells: changeCells(own, fiat),
        notes: causeNotes(causes.map((cause) => withOldCodeNamed(cause, example?.replaced))),
        flame: flameOf(example?.replayed ?? {}),
      }),
    )
  const footer = rows.length > 1 ? { label: 'All', cells: changeCells(totals, fiat) } : undefined
  return { title: 'Function', columns: changeColumns(fiat), rows, footer }
}

/** Once a contract is edited its deployed code has no source, and a cause there has only an address. */
function withOldCodeNamed(cause: Cause, replaced: string[] = []): Cause {
  const [address = '', called] = cause.place.split(' ')
  if (!replaced.includes(address)) return cause
  return { ...cause, place: called ? `the old code's ${called}` : 'the old code' }
}

/** The same for each day, in UTC, where there is more than one. */
export function dayTable(transactions: ReplayedTransaction[], fiat: Fiat): Table {
  const days = Map.groupBy(
    transactions.filter(({ comparable }) => comparable),
    ({ timestamp }) => new Date(1000 * timestamp).toISOString().slice(0, 10),
  )
  const rows = [...days].map(([label, own]) => ({ label, cells: changeCells(totalsOf(own), fiat) }))
  const columns = changeColumns(fiat)
  return { title: 'Day', columns, rows: days.size > 1 ? rows : [], textRows: MOST_DAYS }
}

/** With no new code: the parts of each row's fee, and where the gas of one of its transactions went. */
export function costTable(functions: FunctionTotals[], fiat: Fiat): Table {
  const counts = functions.some(({ calls }) => calls > 1)
  const paid = (part: keyof Fee) => functions.some(({ fee }) => fee.chain[part] > 0n)
  const rows = functions.map(({ name, calls, gas, fee: { chain: fee }, example }): Row => {
    const { explanation, missing } = example?.replayed ?? {}
    const cells = feeCells(fee, { fiat })
    return {
      group: counts ? undefined : example?.hash,
      label: name,
      cells: [
        counts ? numberCell(calls) : undefined,
        numberCell(Math.round(Number(gas.chain) / calls)),
        cells.l2,
        paid('l1') ? cells.l1 : undefined,
        paid('operator') ? cells.operator : undefined,
        cells.total,
        cells.fiat,
      ],
      notes: [...(explanation ? explanationNotes(explanation) : []), ...(missing ? [missing] : [])],
      flame: flameOf({ explanation }),
    }
  })
  const titles = ['Calls', counts ? 'Mean gas' : 'Gas', 'L2 fee', 'L1 fee', 'Operator', 'Total']
  return { title: 'Function', columns: columnsOf(...titles, fiat?.currency ?? ''), rows }
}

function changeColumns(fiat: Fiat): Column[] {
  return [
    ...columnsOf('Calls', 'Mean gas', 'New', 'Δ gas', 'Fees', 'New fees'),
    { title: 'Δ fees', optional: true },
    { title: `Δ ${fiat?.currency}`, optional: true },
  ]
}

/** Each transaction paid its own prices, so no part of an L1 fee is put down to blobs. */
function changeCells(totals: Totals, fiat: Fiat): Row['cells'] {
  const { calls, gas, fee } = totals
  const mean = (total: bigint) => Math.round(Number(total) / calls)
  return [
    numberCell(calls),
    numberCell(mean(gas.chain)),
    numberCell(mean(gas.replayed)),
    changeCell(mean(gas.replayed) - mean(gas.chain)),
    feeCells(fee.chain, {}).total,
    feeCells(fee.replayed, {}).total,
    ...feeChangeCells(feeChangeOf(totals), { fiat }),
  ]
}
