import { summarize } from '../results/distribution.js'

/** The chance of calling any change at all, over all the pairs, when nothing changed. */
const FALSE_ALARM_RATE = 0.01
/** A steady difference that is smaller than either of these is not worth a reader's time. */
const LEAST_FRACTION = 0.05
const LEAST_MILLISECONDS = 0.5
const LARGEST_EXACT_SAMPLE = 30

/** Whether two sets of timings really differ, and by how much. */
export type TimingChange = {
  /** Of the second set of timings, against the first. */
  verdict: 'slower' | 'faster' | 'same'
  /** Between the medians, in milliseconds. */
  difference: number
  /** Two-sided, and corrected for the number of pairs. */
  pValue: number
}

/**
 * Says which pairs of timings really differ: a Mann-Whitney test, which assumes no shape and shrugs
 * off outliers, with Holm's correction. Pass all of a report's pairs in one call.
 *
 * @example
 * const [change] = compareTimings([[before.samples, after.samples]])
 */
export function compareTimings(
  pairs: readonly (readonly [readonly number[], readonly number[]])[],
): TimingChange[] {
  const corrected = holm(pairs.map(([first, second]) => mannWhitney(first, second)))
  return pairs.map(([first, second], index) => {
    const pValue = corrected[index] as number
    const before = summarize(first)?.median
    const after = summarize(second)?.median
    if (before === undefined || after === undefined)
      return { verdict: 'same', difference: 0, pValue }
    const difference = Math.round((after - before) * 1000) / 1000
    const floor = Math.max(LEAST_MILLISECONDS, LEAST_FRACTION * Math.min(before, after))
    const real = pValue < FALSE_ALARM_RATE && Math.abs(difference) >= floor
    return { verdict: !real ? 'same' : difference > 0 ? 'slower' : 'faster', difference, pValue }
  })
}

function holm(pValues: number[]): number[] {
  const ascending = pValues.map((p, index) => ({ p, index })).sort((a, b) => a.p - b.p)
  const corrected = [...pValues]
  let highest = 0
  ascending.forEach(({ p, index }, rank) => {
    highest = Math.max(highest, Math.min(1, p * (pValues.length - rank)))
    corrected[index] = highest
  })
  return corrected
}

function mannWhitney(first: readonly number[], second: readonly number[]): number {
  const [m, n] = [first.length, second.length]
  if (m === 0 || n === 0) return 1
  const wins = countWins(first, second)
  const u = Math.min(wins, m * n - wins)
  // Ties only narrow the spread of U, so both ways err towards "same".
  if (Math.max(m, n) <= LARGEST_EXACT_SAMPLE)
    return Math.min(1, 2 * (exactTail(m, n)[Math.ceil(u)] as number))
  const z = ((m * n) / 2 - u - 0.5) / Math.sqrt((m * n * (m + n + 1)) / 12)
  return z <= 0 ? 1 : 2 * normalTail(z)
}

/** How many pairs have the first sample's timing above the second's. A tie is half. */
function countWins(first: readonly number[], second: readonly number[]): number {
  const others = Float64Array.from(second).sort()
  let [wins, below, notAbove] = [0, 0, 0]
  for (const time of Float64Array.from(first).sort()) {
    while ((others[below] ?? Infinity) < time) below++
    while ((others[notAbove] ?? Infinity) <= time) notAbove++
    wins += (below + notAbove) / 2
  }
  return wins
}

const exactTails = new Map<string, number[]>()

/** P(U ≤ u) for each u. The counts are the coefficients of the Gaussian binomial (m + n, m). */
function exactTail(m: number, n: number): number[] {
  const known = exactTails.get(`${m} ${n}`)
  if (known) return known
  const ways = Array.from({ length: m * n + 1 }, (_, u): bigint => (u === 0 ? 1n : 0n))
  const at = (u: number) => ways[u] as bigint
  for (let step = 1; step <= m; step++) {
    for (let u = m * n; u >= n + step; u--) ways[u] = at(u) - at(u - n - step)
    for (let u = step; u <= m * n; u++) ways[u] = at(u) + at(u - step)
  }
  for (let u = 1; u <= m * n; u++) ways[u] = at(u) + at(u - 1)
  const tail = ways.map((count) => Number(count) / Number(at(m * n)))
  exactTails.set(`${m} ${n}`, tail)
  return tail
}

/** P(Z > z) for z > 0, by formula 26.2.17 of Abramowitz and Stegun. */
function normalTail(z: number): number {
  const t = 1 / (1 + 0.2316419 * z)
  const series = [1.330274429, -1.821255978, 1.781477937, -0.356563782, 0.31938153].reduce(
    (sum, coefficient) => (sum + coefficient) * t,
    0,
  )
  return (series * Math.exp((-z * z) / 2)) / Math.sqrt(2 * Math.PI)
}
