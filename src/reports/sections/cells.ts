import type { Prices } from '../../fees/parameters.js'
import type { Fee } from '../../fees/total.js'
import type { Distribution } from '../../results/distribution.js'
import type { Run } from '../../results/run.js'
import {
  formatFiat,
  formatMilliseconds,
  formatNumber,
  formatWei,
  withSign,
} from '../../results/units.js'
import type { Cell, Column, Cost, Row, Table } from '../view.js'

/** An environment's prices, and the run's price of ether. */
export type Pricing = { prices?: Prices } & Pick<Run, 'fiat'>

type Figure = number | bigint | undefined

/** Columns of figures. */
export function columnsOf(...titles: string[]): Column[] {
  return titles.map((title) => ({ title }))
}

/** `+1,200`. */
export function signed(value: number | bigint): string {
  return withSign(value, formatNumber(value))
}

/** A whole number with thousands separators, or no cell for an absent figure. */
export function numberCell(value: Figure, unit = ''): Cell | undefined {
  if (value === undefined) return undefined
  return { text: formatNumber(value) + unit, value: Number(value) }
}

/** A difference, where more is worse. */
export function changeCell<Value extends number | bigint>(
  value: Value | undefined,
  format: (value: Value) => string,
): Cell | undefined {
  if (value === undefined) return undefined
  const tone = value > 0 ? 'bad' : value < 0 ? 'good' : 'muted'
  return { text: withSign(value, format(value)), value: Number(value), tone }
}

/** A difference that is neither good nor bad. */
export function signedCell(value: Figure): Cell | undefined {
  return value === undefined ? undefined : { text: signed(value), value: Number(value) }
}

/** A time, or no cell for an absent one. */
export function timeCell(milliseconds: number | undefined): Cell | undefined {
  if (milliseconds === undefined) return undefined
  return { text: formatMilliseconds(milliseconds), value: milliseconds }
}

/** Splits a fee by the price behind each part. With no prices, none of it is put down to blobs. */
export function costOf(fee: Omit<Fee, 'total'>, prices: Prices | undefined): Cost {
  const l1 = Number(fee.l1)
  const l1Blob = prices ? l1 * blobShare(prices) : 0
  return { l2: Number(fee.l2), l1Base: l1 - l1Blob, l1Blob, operator: Number(fee.operator) }
}

function blobShare(prices: Prices): number {
  if (prices.formula === 'bedrock') return 0
  const blob = Number(prices.blobBaseFeeScalar * prices.l1BlobBaseFee)
  return blob && blob / (blob + Number(16n * prices.baseFeeScalar * prices.l1BaseFee))
}

/** A fee that the HTML page can re-price. */
export function feeCell(wei: bigint, cost: Cost): Cell {
  return { text: formatWei(wei), value: Number(wei), cost }
}

/** The L1 part of a fee whose whole is `cost`. */
export function l1FeeCell(fee: Fee, cost: Cost): Cell {
  return feeCell(fee.l1, { ...cost, l2: 0, operator: 0 })
}

/** A difference of fees, where more is worse. */
export function feeChangeCell(change: Fee, prices: Prices | undefined): Cell {
  const cost = { ...costOf(change, prices), signed: true }
  return { ...(changeCell(change.total, formatWei) as Cell), cost }
}

/** A fee in the user's currency, or no cell when the run has no ether price. */
export function fiatCell(wei: bigint, cost: Cost, fiat: Run['fiat']): Cell | undefined {
  return (
    fiat && { text: formatFiat(Number(wei), fiat), value: Number(wei), cost: { ...cost, fiat } }
  )
}

/** A difference of fees in the user's currency, or no cell when the run has no ether price. */
export function fiatChangeCell(
  change: Fee,
  prices: Prices | undefined,
  fiat: Run['fiat'],
): Cell | undefined {
  if (!fiat) return undefined
  const cell = changeCell(Number(change.total), (wei) => formatFiat(wei, fiat)) as Cell
  return { ...cell, cost: { ...costOf(change, prices), signed: true, fiat } }
}

/** The columns of a distribution's statistics. */
export const timingColumns = columnsOf('Mean', 'Median', 'Min', 'Max', 'p95', 'p99', 'SD', 'n')

/** Cells for `timingColumns`. A single timing is shown once, with no spread made up around it. */
export function timingCells(timing: Distribution | undefined): Row['cells'] {
  if (!timing) return timingColumns.map(() => undefined)
  const { mean, median, min, max, p95, p99, stdDev, count } = timing
  const spread = [median, min, max, p95, p99, stdDev]
  return [
    timeCell(mean),
    ...spread.map((time) => (count > 1 ? timeCell(time) : undefined)),
    numberCell(count),
  ]
}

/** Says how many samples a timing left out, if any. */
export function timingNotes(timing: Distribution | undefined): string[] {
  return timing?.excluded ? [`${timing.excluded} throttled or retried, and left out`] : []
}

/**
 * A table with a row of statistics, and a drawing, for each distribution.
 *
 * @example
 * timingTable('Round trip', [{ label: 'mainnet.base.org', timing }])
 */
export function timingTable(
  title: string,
  timings: { group?: string; label: string; timing: Distribution }[],
): Table {
  const rows = timings.map(({ group, label, timing }) => ({
    group,
    label,
    cells: timingCells(timing),
    notes: timingNotes(timing),
    distributions: [{ name: label, distribution: timing }],
  }))
  return { title, columns: timingColumns, rows }
}
