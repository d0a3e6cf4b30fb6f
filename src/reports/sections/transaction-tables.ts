import type { ScriptTotal } from '../../compare/scripts.js'
import { withVariant } from '../../results/ids.js'
import type { Measurement } from '../../results/measurement.js'
import { counted } from '../../results/words.js'
import type { Cost, Row, Table } from '../view.js'
import { columnsOf, feeCells, numberCell, type Pricing } from './cells.js'
import { measurementRow } from './measurement-row.js'

const COLUMNS = columnsOf('Estimate', 'Gas used', 'L1 fee', 'Operator', 'Total', 'Fiat')

/** Transactions, each with its estimate, its gas and its fees. */
export function transactionTable(transactions: Measurement[], pricing: Pricing): Table {
  const anyOperatorFee = transactions.some(({ fee }) => fee?.operator)
  const rows = transactions.map((measurement): Row => {
    const { gas, fee, prices = pricing.prices } = measurement
    const { l1, operator, total, fiat, share } = feeCells(fee, { ...pricing, prices })
    const fees = [l1, anyOperatorFee ? operator : undefined, total, fiat]
    const cells = [numberCell(gas?.estimate), numberCell(gas?.used), ...fees]
    return { ...measurementRow(measurement, cells), share }
  })
  return { title: 'Transactions', columns: COLUMNS, rows }
}

/** A script's transactions, and their total. */
export function scriptTable(script: ScriptTotal, pricing: Pricing, runFailed: boolean): Table {
  const { label, variant, path, transactions, estimate, gas, fee } = script
  const { rows } = transactionTable(transactions, pricing)
  // On a live chain each transaction has its own block's prices, so the parts are added up too.
  const sum = (part: keyof Cost) => rows.reduce((wei, row) => wei + (row.share?.[part] ?? 0), 0)
  const parts = {
    l2: sum('l2'),
    l1Base: sum('l1Base'),
    l1Blob: sum('l1Blob'),
    operator: sum('operator'),
  }
  const { l1, operator, total, fiat, share } = feeCells(fee, pricing, parts)
  const fees = [l1, fee?.operator ? operator : undefined, total, fiat]
  const notes = [`${counted(transactions.length, 'transaction')} of ${path}`]
  if (!fee || gas === undefined) notes.push('a figure that one of them lacks has no total')
  if (runFailed)
    notes.push('the run had failures: if the script stopped early, this is only a part')
  return {
    title: `Script ${withVariant(label, variant)}`,
    columns: COLUMNS,
    // The title has the script's label and variant, so its rows need not repeat them.
    rows: rows.map((row, index) => ({
      ...row,
      label: transactions[index]?.label.replace(`${label} > `, '') ?? row.label,
    })),
    footer: {
      label: 'Total',
      cells: [numberCell(estimate), numberCell(gas), ...fees],
      notes,
      share,
    },
  }
}
