import type { EnvironmentTag } from '../../results/environment-tag.js'
import type { Measurement } from '../../results/measurement.js'
import { formatNumber, withSign } from '../../results/units.js'
import type { Row, Table } from '../view.js'
import { costOf, feeCell, l1FeeCell, numberCell } from './cells.js'

const TITLES = ['Estimate', 'Actual gas', 'Over plain', 'Actual cost', 'Bundle L1 fee']

/** Apart from plain transactions, whose gas and fees mean something else. */
export function userOperationTable(
  operations: Measurement[],
  { prices }: EnvironmentTag,
  rowOf: (measurement: Measurement, cells: Row['cells']) => Row,
): Table {
  const rows = operations.map((measurement) => {
    const { gas, fee, userOperation } = measurement
    if (!userOperation || !fee)
      return rowOf(measurement, [numberCell(gas?.estimate), numberCell(gas?.used)])
    const { actualGasCost, overhead, phases, paidBy, payer, estimatedBy, bundle } = userOperation
    const row = rowOf(measurement, [
      numberCell(gas?.estimate),
      numberCell(gas?.used),
      overhead === undefined
        ? undefined
        : { text: withSign(overhead, formatNumber(overhead)), value: Number(overhead) },
      feeCell(actualGasCost, costOf({ l2: actualGasCost, l1: 0n, operator: 0n }, prices)),
      l1FeeCell(fee, costOf(fee, prices)),
    ])
    const split = Object.entries(phases ?? {}).flatMap(([phase, used]) =>
      used === undefined ? [] : `${phase} ${formatNumber(used)}`,
    )
    const notes = [
      split.join(', '),
      `paid by the ${paidBy}, ${payer}`,
      estimatedBy === 'forkbench' &&
        'no bundler: a real one would also charge for the L1 fee and its margin',
      bundle.operations > 1 && `the bundle held ${bundle.operations} operations`,
    ]
    return {
      ...row,
      notes: [...notes.filter((note): note is string => !!note), ...(row.notes ?? [])],
    }
  })
  return { title: 'User operations', columns: TITLES.map((title) => ({ title })), rows }
}
