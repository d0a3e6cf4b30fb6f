import type { Trend } from '../view.js'

const BARS = '▁▂▃▄▅▆▇█'
const ABSENT = '·'
const MOST_BARS = 16

/** The least and the most that a trend reaches. */
export function rangeOf({ points }: Trend): [number, number] {
  let [least, most] = [Infinity, -Infinity]
  for (const { value } of points) {
    least = Math.min(least, value ?? least)
    most = Math.max(most, value ?? most)
  }
  return [least, most]
}

/** A trend as block characters, from its least to its most. A dot is a time without the figure. */
export function sparkline(trend: Trend): string {
  const [least, most] = rangeOf(trend)
  const barOf = (value: number) =>
    BARS[Math.round(((value - least) / (most - least || 1)) * (BARS.length - 1))]
  return sample(trend, Math.min(trend.length, MOST_BARS))
    .map((value) => (value === undefined ? ABSENT : barOf(value)))
    .join('')
}

/**
 * One value for each of `count` stretches of commits. The two ends are the first and the last
 * value. In between it is the one furthest from the value before, so that a short spike shows.
 */
function sample({ length, points }: Trend, count: number): (number | undefined)[] {
  const stretches = Map.groupBy(points, ({ at }) => Math.floor((at * count) / length))
  let current: number | undefined
  return Array.from({ length: count }, (_, index) => {
    const before = current
    const changes = stretches.get(index) ?? []
    if (changes.length === 0) return before
    current = changes.at(-1)?.value
    if (index === count - 1) return current
    const values = changes.flatMap(({ value }) => value ?? [])
    if (before === undefined) return values[0]
    return values.sort((a, b) => Math.abs(b - before) - Math.abs(a - before))[0]
  })
}
