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

/** Wei in the user's currency. Fees here are fractions of a cent, so three digits always show. */
export function formatFiat(wei: number, fiat: { etherPrice: number; currency: string }): string {
  const value = (wei / 1e18) * fiat.etherPrice
  const digits = value === 0 ? 2 : 2 - Math.floor(Math.log10(Math.abs(value)))
  return `${formatNumber(value, Math.min(Math.max(digits, 2), 20))} ${fiat.currency}`
}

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

/** Marks a rise with `+`; a fall has its sign already. */
export function withSign(value: number | bigint, text: string): string {
  return value > 0 ? `+${text}` : text
}
