import * as fc from 'fast-check'
import * as reference from 'simple-statistics'
import { expect, test } from 'vitest'
import { compareTimings } from '../../src/compare/significance.js'
import { exceeds } from '../../src/compare/tolerance.js'
import { summarize } from '../../src/results/distribution.js'
import { parseGasSnapshot } from '../../src/results/forge-files.js'
import { seeded } from '../support/server.js'

const check = (...args) => fc.assert(fc.property(...args), { seed: 1 })
const range = (length, from) => Array.from({ length }, (_, index) => from + index)

test('a summary agrees with a statistics library', () => {
  check(fc.array(fc.nat(100_000), { minLength: 3 }), (timings) => {
    const trimmed = timings.toSorted((a, b) => a - b).slice(1, -1)
    expect(summarize(timings)).toMatchObject({
      mean: expect.closeTo(reference.mean(trimmed)),
      median: expect.closeTo(reference.median(timings)),
      p95: expect.closeTo(reference.quantile(timings, 0.95)),
      p99: expect.closeTo(reference.quantile(timings, 0.99)),
      stdDev: expect.closeTo(reference.sampleStandardDeviation(timings)),
      min: Math.min(...timings),
      max: Math.max(...timings),
    })
  })
})

test('one timing has no spread, and none is not a zero', () => {
  expect(summarize([4])).not.toHaveProperty('stdDev')
  expect(summarize([])).toBeUndefined()
})

test('the p-value of two samples that do not overlap is two in all their orderings', () => {
  const [ten] = compareTimings([[range(10, 10), range(10, 30)]])
  expect(ten).toMatchObject({ verdict: 'slower', pValue: expect.closeTo(2 / 184_756, 12) })
  const [three] = compareTimings([[range(3, 30), range(3, 10)]])
  expect(three).toMatchObject({ verdict: 'same', pValue: expect.closeTo(2 / 20, 12) })
})

test.for([10, 50])(
  'of 500 pairs of %i noisy timings, only the one that moved is called',
  (size) => {
    const random = seeded(size)
    const sample = (shift = 0) => range(size, 0).map(() => shift + 20 - 5 * Math.log(random()))
    const pairs = range(500, 0).map((index) => [sample(), sample(index === 7 ? 60 : 0)])
    const called = compareTimings(pairs).flatMap(({ verdict }, at) =>
      verdict === 'same' ? [] : at,
    )
    expect(called).toEqual([7])
  },
)

test('a rise of exactly the tolerance passes, and one more does not', () => {
  check(fc.bigInt(1n, 10n ** 15n), fc.integer({ min: 0, max: 999 }), (unit, tenths) => {
    const [base, rise] = [1000n * unit, BigInt(tenths) * unit]
    for (const allowance of [`${tenths / 10}%`, rise]) {
      expect(exceeds(base, base + rise, allowance)).toBe(false)
      expect(exceeds(base, base + rise + 1n, allowance)).toBe(true)
    }
  })
})

test('a .gas-snapshot line cut short is an error, never a smaller figure', () => {
  const lines = [
    (gas) => `A:test_a() (gas: ${gas})`,
    (gas) => `A:testFuzz_a((uint8,bool)) (runs: 256, μ: 1, ~: ${gas})`,
  ]
  check(fc.constantFrom(...lines), fc.bigInt(0n, 10n ** 12n), fc.nat(), (line, gas, cut) => {
    const text = line(gas)
    expect(parseGasSnapshot(text, 'file').measurements[0].gas.used).toBe(gas)
    const short = text.slice(0, 1 + (cut % (text.length - 1)))
    expect(() => parseGasSnapshot(short, 'file')).toThrow('line 1')
  })
})
