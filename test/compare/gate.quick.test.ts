import { describe, expect, test } from 'vitest'
import { gateWithFlags } from '../../src/cli/gate-flags.js'
import { applyGate } from '../../src/compare/gate.js'
import { idMatcher } from '../../src/compare/tolerance.js'
import { updatedBaseline } from '../../src/compare/update-baseline.js'
import { renderTerminal } from '../../src/reports/renderers/terminal.js'
import { comparisonReport } from '../../src/reports/sections/comparison-report.js'
import { parseBaseline } from '../../src/results/baseline.js'
import { baselineText } from '../../src/results/baseline-text.js'
import { parseRun } from '../../src/results/parse.js'
import { runText, write } from '../support/runs.js'

const run = (measurements, more) =>
  parseRun(JSON.parse(runText(measurements, { gate: {}, ...more })), 'run')
const stored = (head, earlier) => baselineText(updatedBaseline(head, earlier))
const baselineOf = (head, earlier) => parseBaseline(JSON.parse(stored(head, earlier)), 'baseline')

/** A baseline with only the fields that the first release wrote. */
function earlyBaseline(measurements, environment) {
  const { environments } = JSON.parse(runText([], { environment }))
  return parseBaseline({ version: 1, baseline: true, environments, measurements }, 'baseline')
}

function judge(base, head, gate = {}, accepted = undefined) {
  const result = applyGate({ base, head, gate, accepted })
  const report = comparisonReport(result, { base: 'base', head: 'head' })
  const reasons = result.failures.map(({ reason }) => reason)
  return { reasons, report, text: report.verdict.text, changes: report.data().changes }
}

const base = baselineOf(run([write('a', 50_000), write('b', 60_000)]))
const same = [write('a', 50_000), write('b', 60_000)]
const withA = (a) => run([a, write('b', 60_000)])
const skipped = [{ id: 'a.bench.ts > case', environment: 'local' }]
const on = (name, entries) => entries.map((entry) => ({ ...entry, environment: name }))
const renamed = (more) => run(on('dev', same), { environment: { name: 'dev' }, ...more })
const noGas = write('a', 0, { gas: undefined, missing: { gas: 'metering was paused' } })

describe('what never passes', () => {
  test.for([
    ['failed tests', run(same, { failures: 2 }), 'run-failed', 'had 2 failures'],
    ['an unfinished run', run(same, { unfinished: 'it broke' }), 'run-unfinished', 'it broke'],
    [
      'every test skipped',
      run([], { skipped }),
      'nothing-measured',
      'no gas was measured on local',
    ],
    ['every test deleted', run([]), 'nothing-measured', 'nothing was checked'],
    ['every label renamed', run([write('c', 1)]), 'not-in-baseline', 'nothing that local'],
    ['a renamed environment', renamed(), 'not-in-baseline', 'nothing that dev measured'],
    ['another tier', run(same, { environment: { tier: 'fork' } }), 'not-in-baseline', 'local'],
    ['lost gas', withA(noGas), 'mismatched', 'a has no gas any more (metering was paused)'],
    ['another kind', withA(write('a', 1, { kind: 'read' })), 'mismatched', 'from write to read'],
    [
      'a new revert',
      withA(write('a', 22_000, { reverted: 'No()' })),
      'mismatched',
      'now reverts (No())',
    ],
  ])('%s', ([, head, reason, words]) => {
    for (const gate of [{}, { required: true, tolerance: '100%' }])
      expect(judge(base, head, gate)).toMatchObject({
        reasons: [reason],
        text: expect.stringContaining(words),
      })
  })

  test('one of two environments that skipped everything', () => {
    const environments = ['local', 'other'].map((name) => ({
      ...base.environments[0],
      name,
      prices: undefined,
    }))
    const both = baselineOf(run([...same, ...on('other', same)], { environments }))
    const head = run(same, { environments, skipped: on('other', skipped) })
    expect(judge(both, head).text).toContain('Failed: no gas was measured on other')
  })

  test('a failed run, even with the gate off', () => {
    expect(judge(base, run([write('a', 99_000)], { failures: 1 }), false).reasons).toEqual([
      'run-failed',
    ])
  })

  test('a filter that matches nothing; and under a required gate, an environment with no baseline', () => {
    expect(judge(base, run([], { partial: true })).reasons).toEqual(['nothing-measured'])
    const head = renamed({ selected: true })
    expect(judge(base, head)).toMatchObject({
      reasons: [],
      report: { verdict: { tone: 'warning' } },
    })
    expect(judge(base, head, { required: true }).reasons).toHaveLength(1)
  })
})

test('part of a suite passes on what it ran, and says how much it did not', () => {
  const gate = { required: true, strict: true }
  expect(judge(base, run([same[0]], { partial: true }), gate).text).toBe(
    'Passed: no regressions. 1 unchanged, 1 not run.',
  )
  expect(judge(base, run([], { partial: true, shard: '1/9' }), gate).reasons).toEqual([])
})

test.for([
  ['a gain', withA(write('a', 49_999)), {}, true],
  ['a smaller size', withA(write('a', 50_000, { compressed: 109 })), {}, true],
  ['a new measurement', run([...same, write('c', 1)]), {}, true],
  ['a removed one', run([same[0]]), {}, true],
  ['a gain beyond the tolerance', withA(write('a', 49_499)), { tolerance: '1%' }, true],
  ['a gain within it', withA(write('a', 49_500)), { tolerance: '1%' }, false],
  ['a rise within it', withA(write('a', 50_500)), { tolerance: '1%' }, false],
  ['a new one with no gas', run([...same, write('c', 0, { gas: undefined })]), {}, false],
])('strict and %s', ([, head, gate, fails]) => {
  expect(judge(base, head, gate).reasons).toEqual([])
  expect(judge(base, head, { ...gate, strict: true }).reasons).toEqual(fails ? ['out-of-date'] : [])
  expect(judge(baselineOf(head, base), head, { ...gate, strict: true }).reasons).toEqual([])
})

describe("a pull request's own baseline", () => {
  const head = withA(write('a', 51_000))

  test('accepts a rise, which is still shown against the base', () => {
    expect(judge(base, head, { strict: true }, baselineOf(head))).toMatchObject({
      reasons: [],
      text: 'Passed, as the new baseline accepts +1,000 gas (+2.00%) in a. 1 accepted, 1 unchanged.',
      changes: [{ accepted: true, gas: { base: 50_000n, head: 51_000n } }, {}],
    })
  })

  test('gives the cause of a rise that the run did not trace', () => {
    const explained = (gas) =>
      earlyBaseline([write('a', gas, { parts: { Box: { '- log': gas } } })])
    expect(judge(explained(50_000), head, {}, explained(51_000)).changes[0].causes).toMatchObject([
      { kind: 'log', gas: 1000 },
    ])
  })

  test.for([
    ['was not updated', base],
    ['has a smaller rise', baselineOf(withA(write('a', 50_999)))],
    ['lacks the line', baselineOf(run([same[1]]))],
  ])('accepts nothing when it %s', ([, accepted]) => {
    expect(judge(base, head, {}, accepted).reasons).toEqual(['regressed'])
  })

  test('is held to as well, when it is lower than the base', () => {
    expect(judge(base, run(same), {}, baselineOf(withA(write('a', 1)))).reasons).toEqual([
      'regressed',
    ])
  })

  test('accepts a lost figure, a new revert and a renamed environment', () => {
    for (const changed of [withA(noGas), withA(write('a', 1, { reverted: '' })), renamed()]) {
      expect(judge(base, changed, {}, base).reasons).toHaveLength(1)
      expect(judge(base, changed, {}, baselineOf(changed, base)).reasons).toEqual([])
    }
  })
})

describe('metadata', () => {
  // EIP-2028: a zero byte of calldata costs 12 gas less than another.
  const deploy = (zeroBytes, { code = 0, raw = 300, compressed = 250 } = {}) =>
    write('d', 0, {
      gas: { used: `${90_000 + code - 12 * zeroBytes}`, normalized: `${90_000 + code}` },
      size: {
        raw,
        zeroBytes: 20 + zeroBytes,
        compressed,
        normalized: { raw, zeroBytes: 20, compressed: 250 },
      },
    })
  const early = (entry) => earlyBaseline([{ ...entry, gas: { used: entry.gas.used } }])

  test('moves neither the gate nor the baseline, and the report keeps the real figures', () => {
    const before = run([deploy(2)])
    const { reasons, changes } = judge(baselineOf(before), run([deploy(0)]), { strict: true })
    expect(reasons).toEqual([])
    expect(changes).toMatchObject([
      { status: 'unchanged', gas: { base: 89_976n, head: 90_000n, delta: 0n }, fee: { delta: 0n } },
    ])
    expect(stored(run([deploy(0)]), baselineOf(before))).toBe(stored(before))
  })

  test('does not hide a rise', () => {
    const { text } = judge(baselineOf(run([deploy(0)])), run([deploy(1, { code: 3 })]))
    expect(text).toContain('Failed: 1 regression: +3 gas')
  })

  test("lets a read rise by a hash's zero bytes only against the first release's baseline", () => {
    const read = (gas) => write('r', 0, { kind: 'read', size: undefined, gas })
    const [before, head] = [
      read({ used: '23000' }),
      run([read({ used: '23024', normalized: '23024' })]),
    ]
    expect(judge(earlyBaseline([before]), head).reasons).toEqual([])
    expect(judge(baselineOf(run([before])), head).text).toContain('1 regression: +24 gas')
    const { environments } = JSON.parse(runText([], { environment: { marksReverts: true } }))
    const lastRelease = { version: 1, baseline: true, environments, measurements: [before] }
    expect(judge(parseBaseline(lastRelease, 'it'), head).reasons).toEqual(['regressed'])
  })

  test("is told from a real rise against the first release's baseline", () => {
    for (const then of [0, 1, 2])
      for (const now of [0, 1, 2]) {
        const old = early(deploy(then, { compressed: 249 }))
        expect(judge(old, run([deploy(now)]), { strict: true }).reasons).toEqual([])
      }
    for (const edit of [{ code: 12 }, { code: 3 }, { code: 216, raw: 301 }])
      expect(judge(early(deploy(0)), run([deploy(0, edit)])).reasons).toEqual(['regressed'])
  })
})

test('work under the calldata floor is gated', () => {
  const floored = (work) => run([write('a', 0, { gas: { used: '62000', floor: true, work } })])
  expect(judge(baselineOf(floored('500')), floored('2600')).text).toContain(
    'Failed: 1 regression: +2,100 gas of work under the calldata floor',
  )
  expect(judge(baselineOf(floored('500')), floored('2600'), { tolerance: 2100 }).reasons).toEqual(
    [],
  )
})

test('a live environment is gated on execution gas, whatever its addresses cost', () => {
  const environment = { kind: 'live', tier: 'testnet' }
  const live = (intrinsic, execution, compressed) =>
    run(
      [
        write('a', 0, {
          compressed,
          gas: {
            used: `${intrinsic + execution}`,
            intrinsic: `${intrinsic}`,
            execution: `${execution}`,
          },
        }),
      ],
      { environment },
    )
  for (const before of [live(21_500, 9000, 110), baselineOf(live(21_500, 9000, 110))]) {
    expect(judge(before, live(21_512, 9000, 111), { live: true }).reasons).toEqual([])
    expect(judge(before, live(21_488, 9001, 110), { live: true }).text).toContain(': +1 gas')
    expect(judge(before, live(21_488, 9001, 110)).reasons).toEqual([])
  }
})

test("a user operation is gated free of prices, and not against the first release's figure", () => {
  const operation = (used, normalized) =>
    write('op', 0, { kind: 'userOperation', size: undefined, gas: { used, normalized } })
  const before = baselineOf(run([operation('160000', '150000')]))
  expect(judge(before, run([operation('900000', '150000')])).reasons).toEqual([])
  expect(judge(before, run([operation('155000', '150001')])).reasons).toEqual(['regressed'])
  expect(
    judge(earlyBaseline([operation('115000')]), run([operation('160000', '150000')])),
  ).toMatchObject({
    reasons: [],
    text: expect.stringContaining('1 not checked until the baseline is updated'),
  })
})

test("the calldata floor does not hide a user operation's work from the gate", () => {
  const operation = (used, work) =>
    write('op', 0, {
      kind: 'userOperation',
      size: undefined,
      gas: { used, normalized: '350000', work, floor: true },
    })
  const before = baselineOf(run([operation('360000', '60000')]))
  expect(judge(before, run([operation('900000', '60000')])).reasons).toEqual([])
  expect(judge(before, run([operation('360000', '60001')])).reasons).toEqual(['regressed'])
})

test("an expected revert is not new against the first release's baseline, also after a partial update", () => {
  const reverting = write('a', 50_000, { reverted: 'No()' })
  const old = earlyBaseline(same)
  for (const before of [old, baselineOf(run([same[1]], { partial: true }), old)])
    expect(judge(before, withA(reverting)).reasons).toEqual([])
  expect(judge(baselineOf(withA(reverting), old), run(same)).text).toContain('a no longer reverts')
})

describe('the verdict names another set-up', () => {
  const under = (environment, used = 50_000) => run([write('a', used)], { environment })

  test('rules, whether it passes or fails', () => {
    const now = { hardfork: 'Osaka', rules: 'azul' }
    const pinned = baselineOf(under({ hardfork: 'Jovian', rules: 'jovian' }))
    for (const before of [pinned, earlyBaseline([same[0]], { hardfork: 'Jovian' })]) {
      expect(judge(before, under(now)).text).toMatch(/^Passed.*rules jovian → azul.*bench -u/)
      expect(judge(before, under(now, 53_450)).text).toMatch(
        /^Failed.*rules jovian → azul.*bench -u/,
      )
      expect(judge(before, under({ hardfork: 'Jovian', rules: 'jovian' })).text).not.toContain(
        'set-up',
      )
    }
  })

  test.for([
    [(value) => ({ compiler: { versions: [value] } }), 'compiler (solc) x → y'],
    [(value) => ({ compiler: { evmVersion: value } }), 'EVM version x → y'],
    [(value) => ({ environment: { anvilVersion: value } }), 'Anvil version x → y'],
  ])('%$: a tool, when it fails', ([setUp, words]) => {
    const before = baselineOf(run([write('a', 50_000)], setUp('x')))
    expect(judge(before, run([write('a', 50_001)], setUp('y'))).text).toContain(words)
    expect(judge(before, run([write('a', 50_000)], setUp('y'))).text).not.toContain(words)
  })
})

test('a call that never has gas is not new in every run', () => {
  expect(judge(baselineOf(withA(noGas)), withA(noGas)).text).toBe(
    'Passed: no regressions. 1 unchanged.',
  )
})

test('an update takes nothing from a failed test', () => {
  const head = run([write('a', 99_000), write('b', 1, { id: 'b.bench.ts > fine > b' })], {
    partial: true,
    failures: 1,
    failed: [{ id: 'a.bench.ts > case', environment: 'local' }],
  })
  expect(baselineOf(head, base).measurements.map(({ gas }) => gas.used)).toEqual([
    50_000n,
    60_000n,
    1n,
  ])
})

describe('a forge suite', () => {
  const callee = (name, contract = 'Vault') => ({
    contract,
    function: name,
    source: 'src/Vault.sol',
    origin: 'own',
  })
  const call = (index, used) => {
    const name = ['deposit', 'withdraw', 'total'][index % 3]
    const label = `Vault.${name} #${index}`
    return write(label, used, {
      id: `test/Vault.t.sol > VaultTest > test_cycle > ${label}`,
      callee: callee(name),
      forgeTest: true,
    })
  }
  const suite = (rise) =>
    run(Array.from({ length: 900 }, (_, at) => call(at, 30_000 + (at % 3 ? 0 : rise(at)))))

  test('is summed up by function when hundreds of calls change', () => {
    const { text, report, changes } = judge(
      baselineOf(suite(() => 0)),
      suite((at) => 100 + at),
    )
    expect(text).toContain('300 regressions, the largest +997 gas (+3.32%) in Vault.deposit.')
    const printed = renderTerminal(report, false)
    expect(printed).toMatch(/Vault\.deposit +300 +30,997 +\+100 to \+997/)
    expect(printed.split('\n').length).toBeLessThan(30)
    expect(changes).toHaveLength(900)
  })

  test('keeps callees and variants in a baseline, each in the least room', () => {
    const measurements = [
      write('named', 1, { callee: callee('put(uint256,bytes)') }),
      write('namesake', 1, {
        callee: { ...callee('put'), source: 'test/Vault.sol', origin: 'test' },
      }),
      write('x', 1, { id: 'a.bench.ts > case > x [a > b]', variant: 'a > b' }),
      call(0, 1),
    ]
    const text = stored(run(measurements))
    expect(text.match(/"callee":./g)).toEqual(['"callee":"', '"callee":{'])
    const essentials = ({ id, callee, variant, forgeTest }) => ({ id, callee, variant, forgeTest })
    const restored = parseBaseline(JSON.parse(text), 'baseline').measurements
    expect(restored.map(essentials)).toEqual(measurements.map(essentials))
    expect(restored[2].label).toBe('x')
  })
})

test("flags override the run's gate, and the report states the result", () => {
  const recorded = { tolerance: 10, overrides: { a: '2%' }, strict: true }
  const head = withA(write('a', 51_000))
  const outcome = (flags) => judge(base, head, gateWithFlags(recorded, flags))
  expect(outcome({}).reasons).toEqual([])
  expect(outcome({}).report.sections[0].notes).toContain(
    'Gate: tolerance 10; but 2% for "a"; strict.',
  )
  expect(outcome({ sizeTolerance: 0 }).reasons).toEqual([])
  expect(outcome({ tolerance: 0 }).reasons).toEqual(['regressed'])
  expect(outcome({ tolerance: 'a=1%' }).reasons).toEqual(['regressed'])
  expect(gateWithFlags(recorded, { strict: false }).strict).toBe(false)
})

test("a tolerance's pattern covers the variants and the repeats of a label, and no other label", () => {
  const labels = ['transfer', 'transfer [Solady]', 'transfer #2', 'transferFrom', 'transfer all']
  const matches = idMatcher('transfer')
  expect(labels.filter((label) => matches(`a.bench.ts > case > ${label}`))).toEqual(
    labels.slice(0, 3),
  )
})
