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

/** Columns of figures. */
export function columnsOf(...titles: string[]): Column[] {
  return titles.map((title) => ({ title }))
}

/** A figure, by default a whole number with thousands separators. An absent one has no cell. */
export function numberCell<Value extends number | bigint>(
  value: Value | undefined,
  format: (value: Value) => string = formatNumber,
): Cell | undefined {
  return value === undefined ? undefined : { text: format(value), value: Number(value) }
}

/** A time, or no cell for an absent one. */
export function timeCell(milliseconds: number | undefined): Cell | undefined {
  return numberCell(milliseconds, formatMilliseconds)
}

/** `numberCell`, for a difference. */
export const changeCell: typeof numberCell = (value, format) => asChange(numberCell(value, format))

/** A cell's figure as a difference, where more is worse. */
export function asChange(cell: Cell | undefined): Cell | undefined {
  if (!cell) return undefined
  const { text, value = 0, cost } = cell
  const tone = value > 0 ? 'bad' : value < 0 ? 'good' : 'muted'
  return { text: withSign(value, text), value, tone, cost: cost && { ...cost, signed: true } }
}

/**
 * Cells for a fee and its parts, which the HTML page can re-price, and the row's `share`. There is no
 * `fiat` when the run has no ether price.
 */
export function feeCells(
  fee: Fee | undefined,
  { prices, fiat }: Pricing,
  share = fee && costOf(fee, prices),
): { [Part in keyof Fee | 'fiat']?: Cell } & Pick<Row, 'share'> {
  if (!fee || !share) return {}
  const cell = (wei: bigint, parts: Partial<Cost>) => ({
    text: formatWei(wei),
    value: Number(wei),
    cost: { l2: 0, l1Base: 0, l1Blob: 0, operator: 0, ...parts },
  })
  const { l2, l1Base, l1Blob, operator } = share
  const value = Number(fee.total)
  return {
    l2: cell(fee.l2, { l2 }),
    l1: cell(fee.l1, { l1Base, l1Blob }),
    operator: cell(fee.operator, { operator }),
    total: cell(fee.total, share),
    fiat: fiat && { text: formatFiat(value, fiat), value, cost: { ...share, fiat } },
    share,
  }
}

/** A difference of fees, in wei and in the user's currency. */
export function feeChangeCells(change: Fee | undefined, pricing: Pricing): Row['cells'] {
  const { total, fiat } = feeCells(change, pricing)
  return [total, fiat].map(asChange)
}

/** Splits a fee by the price behind each part. With no prices, none of it is put down to blobs. */
function costOf(fee: Fee, prices: Prices | undefined): Cost {
  const l1 = Number(fee.l1)
  const l1Blob = prices ? l1 * blobShare(prices) : 0
  return { l2: Number(fee.l2), l1Base: l1 - l1Blob, l1Blob, operator: Number(fee.operator) }
}

function blobShare(prices: Prices): number {
  if (prices.formula === 'bedrock') return 0
  const blob = Number(prices.blobBaseFeeScalar * prices.l1BlobBaseFee)
  return blob && blob / (blob + Number(16n * prices.baseFeeScalar * prices.l1BaseFee))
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
