import { median } from 'simple-statistics'

/**
 * The median of what each contender resolves to. They take turns, and each round starts with the
 * next one, so that a busy moment falls on all alike. A first round is discarded.
 */
export async function interleave(contenders, rounds) {
  const names = Object.keys(contenders)
  const samples = new Map(names.map((name) => [name, []]))
  for (let round = 0; round <= rounds; round++)
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(round + turn) % names.length]
      const sample = await contenders[name]()
      if (round > 0) samples.get(name).push(sample)
    }
  return Object.fromEntries(names.map((name) => [name, medianOf(samples.get(name))]))
}

/** Of numbers, or of each field of objects. */
function medianOf(samples) {
  if (typeof samples[0] === 'number') return median(samples)
  const fields = Object.keys(samples[0]).map((key) => [key, median(samples.map((s) => s[key]))])
  return Object.fromEntries(fields)
}

export async function millisecondsOf(work) {
  const start = performance.now()
  await work()
  return performance.now() - start
}

export const seconds = (milliseconds) => `${(milliseconds / 1000).toFixed(2)} s`
export const times = (ratio) => `${ratio.toFixed(2)}×`
