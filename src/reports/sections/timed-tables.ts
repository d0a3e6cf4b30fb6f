import type { Measurement } from '../../results/measurement.js'
import { STAGES } from '../../results/transaction-figures.js'
import { formatMilliseconds, formatNumber, formatWei } from '../../results/units.js'
import type { Row, Table } from '../view.js'
import {
  columnsOf,
  numberCell,
  timeCell,
  timingCells,
  timingColumns,
  timingTable,
} from './cells.js'
import { measurementRow } from './measurement-row.js'

/** Reads, with their gas and their round-trip times. */
export function readTable(reads: Measurement[]): Table {
  return {
    title: 'Reads',
    columns: [{ title: 'Gas used' }, ...timingColumns],
    rows: reads.map((read) =>
      measurementRow(read, [numberCell(read.gas?.used), ...timingCells(read.latency)]),
    ),
  }
}

/** How long transactions took to reach each stage, where that was timed. */
export function lifecycleTable(measurements: Measurement[]): Table {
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

/** Log queries, with the number of logs and the round-trip times. */
export function logsTable(queries: Measurement[]): Table {
  const rows = queries.map((query) => {
    const row = measurementRow(query, [
      numberCell(query.logs?.count),
      ...timingCells(query.latency),
    ])
    if (!query.logs) return row
    const { fromBlock, toBlock, chunkSize, requests } = query.logs
    const way = chunkSize ? `${requests} requests of up to ${chunkSize} blocks` : 'one request'
    row.notes?.unshift(`blocks ${fromBlock} to ${toBlock} in ${way}`)
    return row
  })
  return { title: 'Log queries', columns: [{ title: 'Logs' }, ...timingColumns], rows }
}

/** Bursts of transactions, with their rate and their times to inclusion. */
export function throughputTable(bursts: Measurement[]): Table {
  const rows = bursts.map((burst): Row => {
    if (!burst.throughput) return measurementRow(burst, [])
    const { sent, included, perSecond, inclusion, failures, spent, accounts } = burst.throughput
    const row = measurementRow(burst, [
      { text: `${included} of ${sent}`, value: included },
      numberCell(perSecond, (rate) => formatNumber(rate, 1)),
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
  return { title: 'Throughput', columns: columnsOf(...titles), rows }
}
