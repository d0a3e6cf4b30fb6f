/** Timings in milliseconds. With one sample every figure is that sample and there is no spread. */
export type Distribution = {
  /** How many timings the figures are of. */
  count: number
  /** The mean without the highest and the lowest sample, when there are three or more. */
  mean: number
  /** The shortest. */
  min: number
  /** The longest. */
  max: number
  /** The 50th percentile. */
  median: number
  /** The 95th percentile, interpolated between the two nearest timings. */
  p95: number
  /** The 99th percentile, interpolated in the same way. */
  p99: number
  /** The sample standard deviation; absent for a single timing. */
  stdDev?: number
  /** The measured timings in the order taken, without warm-ups and excluded ones. */
  samples: number[]
  /** Runs that were made first and discarded. */
  warmups?: number
  /** Samples left out because their request was throttled, queued or retried. */
  excluded?: number
}

/**
 * Summarises timings, or gives `undefined` for none: a missing figure is never a zero.
 *
 * @example
 * summarize([1.2, 1.4, 9.0, 1.3], { warmups: 3 })?.mean // 1.35
 */
export function summarize(
  timings: readonly number[],
  counts: Pick<Distribution, 'warmups' | 'excluded'> = {},
): Distribution | undefined {
  if (timings.length === 0) return undefined
  const samples = timings.map(toMicrosecond)
  const sorted = samples.toSorted((a, b) => a - b)
  return {
    count: sorted.length,
    mean: toMicrosecond(average(sorted.length > 2 ? sorted.slice(1, -1) : sorted)),
    min: percentile(sorted, 0),
    max: percentile(sorted, 1),
    median: percentile(sorted, 0.5),
    p95: percentile(sorted, 0.95),
    p99: percentile(sorted, 0.99),
    ...(sorted.length > 1 && { stdDev: toMicrosecond(standardDeviation(sorted)) }),
    samples,
    ...counts,
  }
}

/** Interpolates between the two nearest ranks, as R and NumPy do by default. */
function percentile(sorted: readonly number[], fraction: number): number {
  const rank = (sorted.length - 1) * fraction
  const below = sorted[Math.floor(rank)] as number
  const above = sorted[Math.ceil(rank)] as number
  return toMicrosecond(below + (above - below) * (rank % 1))
}

function average(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length
}

function standardDeviation(values: readonly number[]): number {
  const mean = average(values)
  const squares = values.reduce((sum, value) => sum + (value - mean) ** 2, 0)
  return Math.sqrt(squares / (values.length - 1))
}

function toMicrosecond(milliseconds: number): number {
  return Math.round(milliseconds * 1000) / 1000
}
