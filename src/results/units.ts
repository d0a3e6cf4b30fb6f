// The HTML page carries the source of some of these functions, so this file imports nothing.

/** `51,090`. `toLocaleString` is many times slower, and differs from machine to machine. */
export function formatNumber(value: number | bigint, decimals = 0): string {
  const text = typeof value === 'bigint' ? `${value}` : value.toFixed(decimals)
  return text.replace(/\d{4,}(?=\.|$)/, (digits, at) =>
    text[at - 1] === '.' ? digits : digits.replace(/\B(?=(\d{3})+$)/g, ','),
  )
}

/** Wei in the unit that keeps it short: `808 wei`, `255.45 gwei`, `0.01000 ETH`. */
export function formatWei(wei: number | bigint): string {
  const value = Number(wei)
  const size = Math.abs(value)
  if (size === 0) return '0'
  if (size < 1e6) return `${formatNumber(value)} wei`
  if (size < 1e15) return `${formatNumber(value / 1e9, size < 1e9 ? 3 : size < 1e13 ? 2 : 0)} gwei`
  return `${formatNumber(value / 1e18, size < 1e18 ? 5 : 2)} ETH`
}

/** The unit and the decimals that every fee in a column is written with. */
export type FeeUnit = { name: 'wei' | 'gwei' | 'ETH'; decimals: number }

/** One unit for all these amounts of wei. It is gwei unless all are tiny or all are large. */
export function feeUnitFor(amounts: number[]): FeeUnit {
  const sizes = amounts.map(Math.abs).filter((size) => size > 0)
  const least = sizes.reduce((a, b) => Math.min(a, b), Infinity)
  const most = sizes.reduce((a, b) => Math.max(a, b), 0)
  if (most < 1e6) return { name: 'wei', decimals: 0 }
  if (most >= 1e15 && least >= 1e13) return { name: 'ETH', decimals: least < 1e15 ? 7 : 5 }
  if (most >= 1e14 && least >= 1e11) return { name: 'gwei', decimals: 0 }
  return { name: 'gwei', decimals: least < 1e9 ? 3 : 2 }
}

/** Wei in a given unit. An amount that would round to zero gets the decimals that it needs. */
export function formatFee(wei: number, { name, decimals }: FeeUnit): string {
  if (wei === 0) return '0'
  const value = wei / { wei: 1, gwei: 1e9, ETH: 1e18 }[name]
  const needed = -Math.floor(Math.log10(Math.abs(value)))
  return `${formatNumber(value, Math.max(decimals, needed))} ${name}`
}

/** Wei in the user's currency. Fees here are fractions of a cent, so three digits always show. */
export function formatFiat(wei: number, fiat: { etherPrice: number; currency: string }): string {
  const value = (wei / 1e18) * fiat.etherPrice
  const digits = value === 0 ? 2 : 2 - Math.floor(Math.log10(Math.abs(value)))
  return `${formatNumber(value, Math.min(Math.max(digits, 2), 20))} ${fiat.currency}`
}

/** A time in the unit that keeps it short: `4.20 ms`, `1.50 s`, `2.5 min`. */
export function formatMilliseconds(time: number): string {
  const size = Math.abs(time)
  if (size >= 120_000) return `${formatNumber(time / 60_000, 1)} min`
  if (size >= 1000) return `${formatNumber(time / 1000, 2)} s`
  return `${time.toFixed(size >= 100 ? 0 : size >= 10 ? 1 : 2)} ms`
}

/** A fraction as a percentage. One that is not zero never reads as zero. */
export function formatPercent(fraction: number): string {
  const percent = fraction * 100
  const size = Math.abs(percent)
  if (size === 0) return '0%'
  return `${size < 0.01 ? percent.toPrecision(1) : formatNumber(percent, size < 10 ? 2 : 1)}%`
}

/** `+1,200`. */
export function signed(value: number | bigint): string {
  return withSign(value, formatNumber(value))
}

/** Marks a rise with `+`; a fall has its sign already. */
export function withSign(value: number | bigint, text: string): string {
  return value > 0 ? `+${text}` : text
}
