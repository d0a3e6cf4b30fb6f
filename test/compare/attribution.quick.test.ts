import { describe, expect, test } from 'vitest'
import { applyGate } from '../../src/compare/gate.js'
import {
  baselineOf,
  call,
  FILE,
  forgeRun,
  internal,
  judge,
  lastReleaseBaseline,
} from './forge-runs.js'

const f = (execution, more) => call('f', 1, execution, more)
const STRICT = { strict: true }

describe('with the same contracts', () => {
  const base = baselineOf(forgeRun([f(100)]))

  test.for([
    ['a rise', f(200)],
    ['a fall', f(50)],
    ['a revert', f(9, { reverted: 'No()' })],
    ['paused metering', f(0, { gas: undefined, missing: { 'gas.used': 'paused' } })],
    ['other calldata', call('f', 2, 100, { zeros: 30 })],
  ])('%s is moved by the tests, and strict asks for an update', ([, row]) => {
    const head = forgeRun({ test_a: [row], test_b: [f(1)] }, { text: 'new' })
    expect(judge(base, head)).toMatchObject({
      reasons: [],
      rows: [expect.stringMatching(/^A.f moved/), 'A.f new'],
    })
    const known = baselineOf(forgeRun({ test_a: [f(100)], test_b: [f(1)] }))
    expect(judge(known, head, STRICT).reasons).toEqual(['out-of-date'])
    expect(judge(baselineOf(head, known), head, STRICT).reasons).toEqual([])
  })

  test('a bench is still gated', () => {
    const bench = (execution) => {
      const run = forgeRun([f(execution)])
      return {
        ...run,
        measurements: [{ ...run.measurements[0], id: 'a.bench.ts > t > f', forgeTest: undefined }],
      }
    }
    expect(judge(baselineOf(bench(100)), bench(101)).reasons).toEqual(['regressed'])
  })

  test.for([
    ['rules', (value) => ({ environment: { rules: value } })],
    ['forge', (value) => ({ tools: { forge: value } })],
    ['a pinned block', (value) => ({ environment: { pinned: true, block: value.length } })],
  ])(
    'a rise under other %s is not put down to the tests, even after a partial update',
    ([, setUp]) => {
      const before = baselineOf(forgeRun({ test_a: [f(100)], test_b: [f(100)] }, setUp('x')))
      const head = forgeRun({ test_a: [f(200)], test_b: [f(200)] }, setUp('yy'))
      expect(judge(before, head).rows).toEqual(['A.f regressed 100', 'A.f regressed 100'])
      const part = forgeRun({ test_a: [f(200)] }, { ...setUp('yy'), partial: true })
      expect(judge(baselineOf(part, before), head).rows).toEqual(['A.f regressed 100'])
    },
  )
})

describe('an update of a part', () => {
  const before = baselineOf(
    forgeRun({ test_a: [f(100), f(100)], test_b: [f(100)], test_c: [f(100)] }),
  )
  const edited = { contracts: 'new' }
  const updated = baselineOf(forgeRun({ test_a: [f(200)] }, { ...edited, partial: true }), before)

  test('does not vouch for the rows that it kept', () => {
    const head = forgeRun({ test_a: [f(201)], test_b: [f(200)], test_c: [f(100)] }, edited)
    expect(judge(updated, head).rows).toEqual(['A.f moved 1', 'A.f regressed 100'])
  })

  test('nor for the rows that it wrote, once the edit is undone', () => {
    const head = forgeRun({ test_a: [f(300)], test_b: [f(101)], test_c: [f(100)] })
    expect(judge(updated, head).rows).toEqual(['A.f regressed 100', 'A.f moved 1'])
  })

  test('nor for an environment that did not run', () => {
    const fork = { environment: { name: 'fork' } }
    const both = baselineOf(forgeRun([f(200)], edited), baselineOf(forgeRun([f(100)], fork)))
    expect(judge(both, forgeRun([f(200)], { ...fork, ...edited })).reasons).toEqual(['regressed'])
  })
})

describe('work inside a test', () => {
  const base = baselineOf(forgeRun([internal(1000)]))

  test.for([
    ['only the contracts changed', { contracts: 'new' }, 'regressed 50', 'improved -50'],
    ['only the test changed', { text: 'new' }, 'moved 50', 'moved -50'],
    [
      'the test and contracts that it does not import changed',
      { contracts: 'new', text: 'new', imports: 'old' },
      'moved 50',
      'moved -50',
    ],
    [
      'the test and its contracts changed',
      { contracts: 'new', text: 'new' },
      'regressed 50 test-changed',
      'moved -50 test-changed',
    ],
  ])('%s', ([, edits, rise, fall]) => {
    const rows = [1050, 950].flatMap((gas) => judge(base, forgeRun([internal(gas)], edits)).rows)
    expect(rows).toEqual([`(internal) ${rise}`, `(internal) ${fall}`])
  })

  test('is new to an older baseline, which strict accepts until a whole update', () => {
    const old = lastReleaseBaseline(forgeRun({ test_a: [f(1)], test_b: [f(1)] }))
    const head = forgeRun({ test_a: [f(1)], test_b: [f(1), internal(5)] })
    const partly = baselineOf(forgeRun({ test_a: [f(1)] }, { partial: true }), old)
    for (const base of [old, partly])
      expect(judge(base, head, STRICT)).toMatchObject({ reasons: [], rows: ['(internal) new'] })
    const whole = baselineOf(forgeRun({ test_a: [f(1)], test_b: [f(1)] }), old)
    expect(judge(whole, head, STRICT).reasons).toEqual(['out-of-date'])
  })
})

test("against a run on a ref's contracts, only a file in the ref's own version is in doubt", () => {
  const head = forgeRun([internal(950), f(1)], { contracts: 'new', text: 'new' })
  const on = (unfit) =>
    judge(forgeRun([internal(1000)], { base: { ref: 'main', commit: 'abc', unfit } }), head, STRICT)
  expect(on([])).toMatchObject({ reasons: [], rows: ['(internal) improved -50', 'A.f new'] })
  expect(on([{ file: FILE, problem: 'fails', ownVersion: true }]).rows[0]).toBe(
    '(internal) moved -50 test-changed',
  )
})

test("a call that runs none of the repo's code fails only under an unedited test", () => {
  const head = (text) => forgeRun([f(200, { runsNoOwnCode: true })], { contracts: 'new', text })
  const unfit = [{ file: FILE, problem: 'does-not-compile', ownVersion: true }]
  const ownVersion = forgeRun([f(100)], { base: { ref: 'main', commit: 'abc', unfit } })
  for (const base of [baselineOf(forgeRun([f(100)])), ownVersion]) {
    expect(judge(base, head('new'))).toMatchObject({ reasons: [], rows: ['A.f moved 100'] })
    expect(judge(base, head('old')).reasons).toEqual(['regressed'])
  }
  // It does not say whether the test changed.
  expect(judge(lastReleaseBaseline(forgeRun([f(100)])), head('new')).reasons).toEqual(['regressed'])
})

test("a pull request's own baseline accepts the rise of a call that took a removed one's id", () => {
  const base = baselineOf(forgeRun([call('f', 0, 9), f(100)]))
  const head = forgeRun([f(200)], { contracts: 'new' })
  const accepted = baselineOf(forgeRun([call('f', 0, 9), f(200)], { contracts: 'new' }))
  expect(applyGate({ base, head, accepted, gate: {} }).failures).toEqual([])
})

test('a comparison has the code sizes that changed, and the changed functions that nothing reached', () => {
  const built = (contracts, sizes, functions) =>
    forgeRun([f(1)], {
      contracts,
      build: { sizes, functions, unreached: Object.keys(functions).slice(1) },
    })
  const before = built(
    'old',
    { 'src/A.sol:A': 100, 'src/A.sol:Same': 5, 'src/B.sol:B': 7 },
    {
      'src/A.sol#A.f': 'f1',
      'src/A.sol#A.same': 's1',
      'src/A.sol#A.put(L.Id)': 'p1',
    },
  )
  const head = built(
    'new',
    { 'src/A.sol:A': 90, 'src/A.sol:Same': 5, 'src/C.sol:C': 50 },
    {
      'src/A.sol#A.f': 'f2',
      'src/A.sol#A.same': 's1',
      'src/A.sol#A.put(L.Id)': 'p2',
      'src/C.sol#free': 'n1',
    },
  )
  for (const base of [before, baselineOf(before)])
    expect(judge(base, head).comparison).toMatchObject({
      contractsChanged: true,
      codeSizes: [
        { contract: 'C', source: 'src/C.sol', base: undefined, head: 50 },
        { contract: 'A', base: 100, head: 90 },
        { contract: 'B', base: 7, head: undefined },
      ],
      unreached: [
        { source: 'src/A.sol', contract: 'A', function: 'put(L.Id)' },
        { source: 'src/C.sol', contract: '', function: 'free' },
      ],
    })
  expect(judge(lastReleaseBaseline(before), head).comparison).toMatchObject({
    codeSizes: [],
    unreached: [],
  })
})
