import type { EnvironmentTag } from '../../results/environment-tag.js'
import type { Measurement } from '../../results/measurement.js'
import type { Run } from '../../results/run.js'
import { nameOf } from '../../results/side.js'
import { formatMilliseconds, formatNumber, formatPercent, formatWei } from '../../results/units.js'
import type { Row, Section, Table } from '../view.js'
import {
  costOf,
  feeCell,
  fiatCell,
  l1FeeCell,
  numberCell,
  timeCell,
  timingCells,
  timingColumns,
  timingNotes,
  timingTable,
} from './cells.js'
import { explanationNotes, flameOf } from './explanation.js'
import { describePrices, tagOf } from './tag.js'
import { userOperationTable } from './user-operation-table.js'

const STAGES = ['broadcast', 'preconfirmation', 'inclusion', 'safe', 'finalized'] as const

/** Everything that one environment measured, under its tag. */
export function environmentSection(run: Run, environment: EnvironmentTag): Section {
  const { name, prices, spending } = environment
  const measurements = run.measurements.filter((each) => each.environment === name)
  const skipped = run.skipped?.filter((each) => each.environment === name) ?? []
  const { read, logs, throughput, userOperation, transaction } = Object.groupBy(
    measurements,
    ({ kind }) => (kind === 'write' || kind === 'deploy' || kind === 'send' ? 'transaction' : kind),
  )
  return {
    title: name,
    tag: tagOf(environment),
    lines: [
      prices && `Prices: ${describePrices(prices)}.`,
      spending &&
        `Spent ${formatWei(spending.spent)} of a budget of ${formatWei(spending.budget)}.`,
      measurements.length === 0 && 'Nothing was measured.',
    ].filter((line) => typeof line === 'string'),
    tables: [
      transactionTable(transaction ?? [], environment, run.fiat),
      userOperationTable(userOperation ?? [], environment, rowOf),
      readTable(read ?? []),
      lifecycleTable(measurements),
      logsTable(logs ?? []),
      throughputTable(throughput ?? []),
      {
        title: 'Skipped',
        columns: [],
        rows: skipped.map(({ id, reason }) => ({
          ...nameOf({ id }),
          cells: [],
          notes: reason ? [reason] : [],
        })),
      },
    ],
  }
}

function transactionTable(
  transactions: Measurement[],
  environment: EnvironmentTag,
  fiat: Run['fiat'],
): Table {
  const anyOperatorFee = transactions.some(({ fee }) => fee?.operator)
  const rows = transactions.map((measurement): Row => {
    const { gas, fee, prices = environment.prices } = measurement
    const row = rowOf(measurement, [numberCell(gas?.estimate), numberCell(gas?.used)])
    if (!fee) return row
    const cost = costOf(fee, prices)
    row.share = cost
    row.cells.push(
      l1FeeCell(fee, cost),
      anyOperatorFee ? feeCell(fee.operator, { ...cost, l2: 0, l1Base: 0, l1Blob: 0 }) : undefined,
      feeCell(fee.total, cost),
      fiatCell(fee.total, cost, fiat),
    )
    return row
  })
  const titles = ['Estimate', 'Gas used', 'L1 fee', 'Operator', 'Total', 'Fiat']
  return { title: 'Transactions', columns: titles.map((title) => ({ title })), rows }
}

function readTable(reads: Measurement[]): Table {
  return {
    title: 'Reads',
    columns: [{ title: 'Gas used' }, ...timingColumns],
    rows: reads.map((read) =>
      rowOf(read, [numberCell(read.gas?.used), ...timingCells(read.latency)]),
    ),
  }
}

function lifecycleTable(measurements: Measurement[]): Table {
  const timed = measurements.flatMap(({ id, lifecycle }) => (lifecycle ? [{ id, lifecycle }] : []))
  const resolution = timed.reduce((most, { lifecycle }) => Math.max(most, lifecycle.resolution), 0)
  const timings = timed.flatMap(({ id, lifecycle }) =>
    STAGES.flatMap((stage) => {
      const timing = lifecycle[stage]
      return timing ? [{ group: id, label: stage, timing }] : []
    }),
  )
  const title = `Lifecycle (polled every ${formatMilliseconds(resolution)})`
  return { ...timingTable(title, timings), namedByGroup: true }
}

function logsTable(queries: Measurement[]): Table {
  const rows = queries.map((query) => {
    const row = rowOf(query, [numberCell(query.logs?.count), ...timingCells(query.latency)])
    if (!query.logs) return row
    const { fromBlock, toBlock, chunkSize, requests } = query.logs
    const way = chunkSize ? `${requests} requests of up to ${chunkSize} blocks` : 'one request'
    row.notes?.unshift(`blocks ${fromBlock} to ${toBlock} in ${way}`)
    return row
  })
  return { title: 'Log queries', columns: [{ title: 'Logs' }, ...timingColumns], rows }
}

function throughputTable(bursts: Measurement[]): Table {
  const rows = bursts.map((burst): Row => {
    if (!burst.throughput) return rowOf(burst, [])
    const { sent, included, perSecond, inclusion, failures, spent, accounts } = burst.throughput
    const row = rowOf(burst, [
      { text: `${included} of ${sent}`, value: included },
      perSecond === undefined ? undefined : { text: formatNumber(perSecond, 1), value: perSecond },
      ...[inclusion?.median, inclusion?.p95, inclusion?.p99].map(timeCell),
      { text: formatWei(spent), value: Number(spent), wei: true },
      numberCell(accounts),
    ])
    for (const [kind, count] of Object.entries(failures))
      row.notes?.push(`${count} failed: ${kind}`)
    if (inclusion) row.distributions = [{ name: 'inclusion', distribution: inclusion }]
    return row
  })
  const titles = ['Included', 'Tx/s', 'Median', 'p95', 'p99', 'Spent', 'Accounts']
  return { title: 'Throughput', columns: titles.map((title) => ({ title })), rows }
}

function rowOf(measurement: Measurement, cells: Row['cells']): Row {
  const { group, label } = nameOf(measurement)
  const { latency } = measurement
  const distributions = latency && [{ name: 'latency', distribution: latency }]
  return {
    group,
    label,
    cells,
    notes: notesOn(measurement),
    distributions,
    flame: flameOf(measurement),
  }
}

function notesOn(measurement: Measurement): string[] {
  const { code, gas, reverted, samples, latency, missing, caveats } = measurement
  const notes = timingNotes(latency)
  if (code) {
    const share = code.size > code.limit ? 'over' : `${formatPercent(code.size / code.limit)} of`
    notes.push(
      `code: ${formatNumber(code.size)} bytes, ${share} the ${formatNumber(code.limit)} limit`,
    )
  }
  if (gas?.floor) notes.push('paid the EIP-7623 calldata floor')
  if (reverted !== undefined) notes.push(`reverted as expected: ${reverted}`)
  if (samples && samples.length > 1) {
    const used = samples.map((sample) => Number(sample.gas.used)).sort((a, b) => a - b)
    const range = [...new Set([used[0], used.at(-1)] as number[])].map((gas) => formatNumber(gas))
    notes.push(`median of ${samples.length} transactions, using ${range.join(' to ')} gas`)
  }
  if (measurement.explanation) notes.push(...explanationNotes(measurement.explanation))
  for (const figure in missing) notes.push(`no ${figure}: ${missing[figure]}`)
  for (const { message } of caveats ?? []) notes.push(message)
  return notes
}
