import { describe, expect, test } from 'vitest'
import { lineChanges } from '../../src/compare/causes.js'
import { applyGate } from '../../src/compare/gate.js'
import { updatedBaseline } from '../../src/compare/update-baseline.js'
import { causeNote } from '../../src/reports/sections/explanation.js'
import { parseResultSet } from '../../src/results/any-file.js'
import { baselineText } from '../../src/results/baseline-text.js'
import { baselineOf, call, forgeRun } from './forge-runs.js'

/** Gas on the line whose text is `text`. */
const on = (line, text, kind, gas, scope = 'A.f') => ({
  kind,
  gas,
  file: 'src/A.sol',
  scope,
  line,
  anchor: text.repeat(8),
})
const BODY = [
  on(1, 'a', 'compute', 300),
  on(2, 'b', 'storage-write', 2900),
  on(2, 'b', 'compute', 40),
  on(9, 'c', 'compute', 70, 'A.g'),
]

function explained(parts, { input = 1, zeros = 31 } = {}) {
  const execution = parts.reduce((sum, { gas }) => sum + gas, 0)
  const row = call('f', input, execution, { zeros })
  const gas = Number(row.gas.used)
  const upFront = [
    { kind: 'base', gas: 21_000 },
    { kind: 'calldata', gas: gas - 21_000 - execution },
  ]
  return {
    ...row,
    explanation: { name: 'A.f', gas, times: 1, calls: [], parts: [...upFront, ...parts] },
  }
}

const textOf = (run, earlier) => baselineText(updatedBaseline(run, earlier))
const changeTo = (parts, base = baselineOf(forgeRun([explained(BODY)]))) =>
  applyGate({ base, head: forgeRun([explained(parts)], { contracts: 'new' }), gate: {} }).comparison
    .environments[0].changes[0]

describe('against a baseline, compute', () => {
  test.for([
    [
      'on a new line is named by it',
      [...BODY, on(3, 'd', 'compute', 5000)],
      '+5,000 compute in A.f at A.sol:3',
    ],
    [
      'on an edited line is named by it',
      BODY.with(0, on(1, 'd', 'compute', 320)),
      '+20 compute in A.f at A.sol:1',
    ],
    [
      'on an old line is named by its function',
      BODY.with(3, on(9, 'c', 'compute', 700, 'A.g')),
      '+630 compute in A.g',
    ],
    ['on a line that is gone is named by its function', BODY.slice(1), '-300 compute in A.f'],
  ])('%s', ([, parts, note]) => {
    expect(changeTo(parts).causes.map(causeNote)).toEqual([note])
  })
})

test('a write that is gone from a line which still runs keeps that line', () => {
  const { causes } = changeTo(BODY.toSpliced(1, 1))
  expect(causes).toEqual([{ kind: 'storage-write', gas: -2900, place: 'src/A.sol#A.f', line: 2 }])
})

test("each line's change adds up to the call's, at the detail that the base has", () => {
  const parts = [...BODY.with(0, on(1, 'a', 'compute', 310)), on(3, 'd', 'log', 750)]
  const [coarse, fine] = [changeTo(parts), changeTo(parts, forgeRun([explained(BODY)]))]
  const place = 'src/A.sol#A.f'
  expect(lineChanges(coarse.before, coarse.entry)).toEqual([
    { place, line: 3, gas: 750 },
    { place, gas: 10 },
  ])
  expect(lineChanges(fine.before, fine.entry)).toEqual([
    { place, line: 3, gas: 750 },
    { place, line: 1, gas: 10 },
  ])
})

describe('calls that took one path', () => {
  const suite = (parts, explain = true) =>
    forgeRun(
      Array.from({ length: 30 }, (_, input) => {
        const row = explained(parts, { input, zeros: input })
        return explain ? row : { ...row, explanation: undefined }
      }),
    )
  const text = textOf(suite(BODY))

  test('share one explanation, whatever their calldata', () => {
    const { paths, measurements } = JSON.parse(text)
    expect(measurements.map(({ path }) => path)).toEqual(Array(30).fill(Object.keys(paths).join()))
  })

  test('change only their own lines, their path and the cost of the edited function', () => {
    const edited = textOf(suite(BODY.with(3, on(9, 'c', 'compute', 71, 'A.g'))))
    const added = edited
      .split('\n')
      .filter((line) => !text.includes(line) && !line.includes('"id"'))
    expect(added).toEqual([
      expect.stringMatching(/"\w{4}": 71$/),
      expect.stringMatching(/"\w{4}": "\w{4} \w{4} \w{4}"$/),
    ])
  })

  test('keep it through an update that explains nothing, until their gas moves', () => {
    const earlier = parseResultSet(text, 'baseline')
    expect(textOf(suite(BODY, false), earlier)).toBe(text)
    expect(textOf(suite(BODY.slice(1), false), earlier)).not.toMatch(/"path|"costs"/)
  })

  test('are still gated when a merge has lost one of their costs', () => {
    const base = parseResultSet(
      textOf(forgeRun([explained(BODY)])).replace(/,\n +"\w{4}": 70/, ''),
      'baseline',
    )
    expect(changeTo(BODY.slice(1), base)).toMatchObject({
      gas: { delta: -300n },
      causes: undefined,
    })
  })
})
