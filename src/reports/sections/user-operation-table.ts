import { type Fee, toFee } from '../../fees/total.js'
import type { Measurement } from '../../results/measurement.js'
import { formatNumber, signed } from '../../results/units.js'
import type { UserOperationDetails } from '../../results/user-operation.js'
import type { Cell, Table } from '../view.js'
import { columnsOf, feeCells, numberCell, type Pricing } from './cells.js'
import { measurementRow } from './measurement-row.js'

const COLUMNS = [
  ...columnsOf('User pays', 'Fiat', 'Bundle gas', 'Over plain', 'Bundle L1 fee'),
  ...['Gas charged', 'Estimate'].map((title) => ({ title, optional: true })),
]

/** Smart accounts' operations, led by what the user pays. Their gas is not a transaction's. */
export function userOperationTable(operations: Measurement[], pricing: Pricing): Table {
  const rows = operations.map((measurement) => {
    const { gas, fee, userOperation } = measurement
    const gasCells = [numberCell(gas?.used), numberCell(gas?.estimate)]
    if (!userOperation || !fee)
      return measurementRow(measurement, [...Array(5).fill(undefined), ...gasCells])
    const { actualGasCost, bundle } = userOperation
    const paid = feeCells(shareOf(fee, actualGasCost), pricing)
    const row = measurementRow(measurement, [
      paid.total,
      paid.fiat,
      numberCell(bundle.gasUsed),
      overPlainCell(userOperation),
      feeCells(fee, pricing).l1,
      ...gasCells,
    ])
    return { ...row, notes: [...notesOf(userOperation, fee), ...(row.notes ?? [])] }
  })
  return { title: 'User operations', columns: COLUMNS, rows }
}

/** Splits a payment as its bundle's fee is split, so that it follows the L1 price when re-priced. */
function shareOf({ l1, operator, total }: Fee, paid: bigint): Fee {
  const part = (wei: bigint) => (total === 0n ? 0n : (wei * paid) / total)
  return toFee(paid - part(l1) - part(operator), part(l1), part(operator))
}

/** Worked out here, because the `overhead` in a run file of version 0.1 leaves gas out. */
function overPlainCell({ bundle, plainGas }: UserOperationDetails): Cell | undefined {
  if (plainGas === undefined || bundle.operations > 1) return undefined
  return numberCell(bundle.gasUsed - plainGas, signed)
}

function notesOf(details: UserOperationDetails, fee: Fee): string[] {
  const { phases = {}, paidBy, payer, delegatedTo, actualGasCost, bundle } = details
  const split = Object.entries(phases).flatMap(([phase, used]) =>
    used === undefined ? [] : `${phase} ${formatNumber(used)}`,
  )
  const percent = fee.total === 0n ? 100n : (actualGasCost * 100n) / fee.total
  return [
    split.join(', '),
    `paid by the ${paidBy}, ${payer}`,
    delegatedTo && `includes the EIP-7702 delegation to ${delegatedTo}`,
    bundle.operations > 1 && `the bundle held ${bundle.operations} operations`,
    details.estimatedBy === 'forkbench' &&
      percent < 99n &&
      `pays only ${percent}% of what its bundle cost, so no bundler would take it`,
  ].filter((note): note is string => !!note)
}
