import * as fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { sideBySide } from '../../src/compare/agreement.js'
import { changedPairs, matchRows } from '../../src/compare/match.js'
import { baselineOf, call, forgeRun, judge, lastReleaseBaseline } from './forge-runs.js'

const BOTH_EDITED = { contracts: 'new', text: 'new' }
const reverted = { reverted: 'No()' }
const read = (input, execution) => call('get', input, execution, { kind: 'read', size: undefined })
const rowsAfter = (before, after, store = baselineOf) =>
  judge(store(forgeRun(before)), forgeRun(after, BOTH_EDITED)).rows

test.for([
  [
    'an earlier call of the same function',
    [call('f', 1, 100)],
    [call('f', 0, 9), call('f', 1, 150)],
    ['A.f new', 'A.f #2 regressed 50'],
  ],
  [
    'a call that is gone',
    [call('f', 0, 9), call('f', 1, 100)],
    [call('f', 1, 100)],
    ['A.f removed'],
  ],
  [
    'calls in another order',
    [call('f', 0, 9), call('f', 1, 100)],
    [call('f', 1, 100), call('f', 0, 9)],
    [],
  ],
  [
    'the same calldata, refused first',
    [call('f', 1, 100)],
    [call('f', 1, 9, reverted), call('f', 1, 100)],
    ['A.f new'],
  ],
  [
    'a call that now reverts',
    [call('f', 1, 100)],
    [call('f', 1, 9, reverted)],
    ['A.f now-reverts -91'],
  ],
  [
    'a revert in place of another call',
    [call('f', 1, 100)],
    [call('f', 2, 9, reverted)],
    ['A.f new', 'A.f removed'],
  ],
  [
    'equal calldata, told apart by its neighbours',
    [call('f', 1, 5), read(1, 200), call('g', 1, 5)],
    [read(1, 201), call('f', 1, 5), read(1, 100), call('g', 1, 5)],
    ['A.get new', 'A.get #2 improved -100'],
  ],
  [
    'other zero bytes alone',
    [call('f', 1, 100)],
    [call('f', 2, 100, { zeros: 30 })],
    ['A.f moved 0'],
  ],
  [
    'fewer bytes of calldata that would hide a rise',
    [call('f', 1, 100, { zeros: 0 })],
    [call('f', 2, 103)],
    ['A.f regressed 3 match'],
  ],
  ['a fall with other arguments', [call('f', 1, 100)], [call('f', 0, 9)], ['A.f moved -91 match']],
  [
    'two candidates with other arguments',
    [call('f', 1, 100)],
    [call('f', 2, 900), call('f', 3, 90)],
    ['A.f new', 'A.f #2 moved -10 match'],
  ],
  [
    'a fall after a new write',
    [call('f', 1, 100)],
    [call('g', 1, 5), call('f', 1, 50)],
    ['A.g new', 'A.f moved -50 match'],
  ],
  [
    'addresses that each passed to the next contract',
    [call('f', 1, 100), call('f', 2, 900)],
    [call('f', 2, 100), call('f', 3, 900)],
    [],
  ],
  [
    'the same, with a rise',
    [call('f', 1, 100), call('f', 2, 900)],
    [call('f', 2, 105), call('f', 3, 905)],
    ['A.f regressed 5 match', 'A.f #2 regressed 5 match'],
  ],
  [
    'one call gained at the start and one lost at the end',
    [call('f', 1, 400), call('f', 2, 200)],
    [call('f', 0, 200), call('f', 1, 600)],
    ['A.f #2 regressed 200 match'],
  ],
])('%s', ([, before, after, rows]) => {
  expect(rowsAfter(before, after)).toEqual(rows)
})

test('a floor hides how much of a write is work, so other arguments move it only by what is sure', () => {
  const floored = (input, execution) => {
    const row = call('f', input, execution)
    return { ...row, gas: { ...row.gas, floor: true } }
  }
  expect(rowsAfter([floored(1, 500)], [floored(2, 518)])).toEqual(['A.f moved 0'])
  expect(rowsAfter([call('f', 1, 500)], [floored(2, 518)])).toEqual(['A.f moved 0'])
  expect(rowsAfter([floored(1, 500)], [call('f', 2, 518)])).toEqual(['A.f regressed 18 match'])
})

test('under an unedited test, other arguments are no doubt, and longer ones are the contracts’ doing', () => {
  const rows = (after) =>
    judge(baselineOf(forgeRun([call('f', 1, 100)])), forgeRun([after], { contracts: 'new' })).rows
  expect(rows(call('f', 2, 100, { zeros: 30 }))).toEqual([])
  expect(rows(call('f', 2, 90, { zeros: 30 }))).toEqual(['A.f improved -10'])
  expect(rows(call('f', 2, 100, { zeros: 63, words: 2 }))).toEqual(['A.f regressed 128'])
})

describe('a baseline of 0.2', () => {
  const loop = Array.from({ length: 12 }, (_, at) => call('f', at, 100 * at))
  test.for([
    [
      'a renumbered write, by its size',
      [call('f', 1, 100)],
      [call('f', 0, 9, { zeros: 32 }), call('f', 1, 150)],
      ['A.f new', 'A.f #2 regressed 50'],
    ],
    ['a renumbered read, by its gas', [read(2, 100)], [read(5, 900), read(2, 100)], ['A.get new']],
    [
      'a renumbered read that moved',
      [read(2, 100)],
      [read(5, 900), read(2, 90)],
      ['A.get new', 'A.get #2 moved -10 match'],
    ],
    ['other zero bytes', [call('f', 1, 100)], [call('f', 2, 100, { zeros: 30 })], ['A.f moved 0']],
    [
      'a rise beside other zero bytes',
      [call('f', 1, 100)],
      [call('f', 2, 105, { zeros: 32 })],
      ['A.f regressed 5 match'],
    ],
    ['a rise of one byte’s worth', [call('f', 1, 100)], [call('f', 1, 112)], ['A.f regressed 12']],
    ['more than nine calls', loop, loop, []],
  ])('%s', ([, before, after, rows]) => {
    expect(rowsAfter(before, after, lastReleaseBaseline)).toEqual(rows)
  })
})

test('the rows to trace are those that the gate finds new or changed', () => {
  const before = forgeRun([call('f', 1, 100), call('g', 1, 100), call('h', 1, 100)])
  const after = forgeRun([
    call('f', 0, 9),
    call('f', 1, 100),
    call('g', 2, 100, { zeros: 3 }),
    call('h', 1, 101),
  ])
  const pairs = changedPairs(baselineOf(before).measurements, after.measurements)
  expect(pairs.map((pair) => [pair.before?.gas.execution, pair.after.label])).toEqual([
    [undefined, 'A.f'],
    [100n, 'A.h'],
  ])
})

test('two environments are matched in the same way', () => {
  const local = forgeRun([call('f', 1, 100)])
  const fork = forgeRun([call('f', 0, 9), call('f', 1, 100)], {
    environment: { name: 'fork', tier: 'fork' },
  })
  const run = {
    environments: [...local.environments, ...fork.environments],
    measurements: [...local.measurements, ...fork.measurements],
  }
  expect(sideBySide(run)).toMatchObject({ unmatched: 1, rows: [{ agreement: 'identical' }] })
})

test('whatever calls a test gains, no row is matched twice, and none of the old ones is lost or moved', async () => {
  const calls = fc.array(
    fc.record({ name: fc.constantFrom('f', 'g'), input: fc.nat(3), isNew: fc.boolean() }),
  )
  const rowsOf = (some) =>
    forgeRun(some.map(({ name, input }) => call(name, input, 100 * input))).measurements
  await fc.assert(
    fc.property(calls, (all) => {
      const before = rowsOf(all.filter(({ isNew }) => !isNew))
      const { matches, unmatched } = matchRows(before, rowsOf(all))
      const pairs = matches.filter((match) => match.before)
      expect([unmatched, pairs.length]).toEqual([[], before.length])
      for (const pair of pairs)
        expect([pair.after.callee, pair.after.gas]).toEqual([pair.before.callee, pair.before.gas])
    }),
    { seed: 1, numRuns: 200 },
  )
})

describe('a call with no figure, which a baseline does not hold', () => {
  const paused = (input) =>
    call('f', input, 0, { gas: undefined, size: undefined, missing: { 'gas.used': 'paused' } })
  const calls = fc.array(fc.record({ input: fc.nat(1), isPaused: fc.boolean() }), { minLength: 1 })
  const rowsWith = (drawn, change) => [
    ...drawn.map(({ input, isPaused }, at) =>
      isPaused ? paused(input) : call('f', input, 1000 + 10 * at + change),
    ),
    call('g', 0, 500 + change),
  ]

  test.for([
    ['unchanged', 0],
    ['regressed', 7],
    ['improved', -7],
  ])('leaves each other call of its test %s', async ([status, change]) => {
    const check = (drawn) => {
      const base = baselineOf(forgeRun(rowsWith(drawn, 0)))
      const head = forgeRun(rowsWith(drawn, change), { contracts: change ? 'new' : 'old' })
      const { comparison, reasons } = judge(base, head, { strict: change === 0 })
      expect(comparison.changes.map((each) => [each.status, each.gas.delta])).toEqual(
        [...drawn, {}].map(({ isPaused }) =>
          isPaused ? ['uncompared', undefined] : [status, BigInt(change)],
        ),
      )
      expect(reasons).toHaveLength(change > 0 ? 1 : 0)
    }
    await fc.assert(fc.property(calls, check), { seed: 1, numRuns: 60 })
  })

  test('is not taken for a call whose arguments changed', () => {
    const rows = rowsAfter([paused(1), call('f', 2, 100)], [paused(3), call('f', 4, 150)])
    expect(rows).toEqual(['A.f uncompared', 'A.f #2 regressed 50 match'])
  })

  test('still fails where it had a figure, though the test gained another call', () => {
    const rows = rowsAfter([call('f', 1, 100)], [paused(1), call('f', 2, 100)])
    expect(rows).toEqual(['A.f lost-gas', 'A.f #2 new'])
  })
})
