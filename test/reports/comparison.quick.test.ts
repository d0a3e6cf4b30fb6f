import { describe, expect, test } from 'vitest'
import { write } from '../support/runs.js'
import { cellsOf, comparisonOf, edited, forgeCall, sidesOf } from './reporting.js'

const many = (length, make) => Array.from({ length }, (_, at) => make(at))
const risen = (call, rise) => [call, { ...call, gas: { used: `${Number(call.gas.used) + rise}` } }]
const steady = () => many(400, (at) => risen(forgeCall(`Vault.steady${at % 16}`, 30_000 + at), 0))
const build = (fingerprint, more) => ({
  build: { fingerprint, sizes: {}, functions: {}, unreached: [], ...more },
})
const onMain = (unfit = []) => ({ base: { ref: 'origin/main', commit: 'a'.repeat(40), unfit } })

describe('one edit that shows in many calls', () => {
  const { terminal, markdown, html, json, csv } = comparisonOf(
    ...sidesOf([
      risen(
        forgeCall('MockVault.constructor', 900_000, { kind: 'deploy', origin: 'test' }),
        50_000,
      ),
      ...many(12, (at) => edited('Vault.deposit', 100_000, at < 4 ? 2900 : 20_000)),
      risen(forgeCall('Vault.deposit', 100_000), 20_000),
      ...many(3, () => edited('Vault.mint', 200_000, 20_000)),
      ...steady(),
    ]),
  )

  test('is a row for each function, with the count of calls and the range', () => {
    const figures = (name) => cellsOf(terminal, name).slice(0, 3)
    expect(figures('Vault.deposit')).toEqual(['13', '120,000', '+2,900 to +20,000'])
    expect(figures('Vault.mint')).toEqual(['3', '220,000', '+20,000'])
    expect(markdown.match(/^\| \w+\.\w+/gm)).toEqual([
      '| Vault.deposit',
      '| Vault.mint',
      '| MockVault.constructor',
    ])
  })

  test('leads the verdict with its line, ahead of a deployment that rose by more', () => {
    expect(json.summary).toContain(
      '17 regressions, led by +20,000 gas (+20.0%) in Vault.deposit. Cause: +20,000 storage write to `total` in Vault.count at Vault.sol:12.',
    )
    expect(markdown.match(/storage write/g)).toHaveLength(2)
    expect(markdown).toContain('Vault.mint<br><sub>also from Vault.sol:12</sub>')
  })

  test('leaves what is unchanged as a count, while HTML, JSON and CSV keep every call', () => {
    for (const text of [terminal, markdown]) {
      expect(text).toContain('400 unchanged')
      expect(text).not.toContain('steady')
    }
    expect(markdown.length).toBeLessThan(2000)
    expect([json.changes.length, csv.length]).toEqual([417, 417])
    for (const { id } of json.changes) expect(html).toContain(`${id.split(' > ')[2]}<`)
  })
})

test('one function with two causes has two rows', () => {
  const { markdown } = comparisonOf(
    ...sidesOf([
      edited('Vault.deposit', 100, 20_000),
      edited('Vault.deposit', 100, 5000, { file: 'src/Other.sol' }),
    ]),
  )
  expect(markdown.match(/^\| Vault\.deposit.*?\w+\.sol:12/gm)).toHaveLength(2)
})

test("a comment with no change shows the repo's main functions", () => {
  const { markdown } = comparisonOf(...sidesOf(steady()))
  expect(markdown).toMatch(/^## ✅ Passed: no regressions\. 400 unchanged\./)
  expect(markdown.match(/^\| Vault\.steady/gm)).toHaveLength(14)
})

test('code sizes come with the room left, and a contract that passes the limit is a warning', () => {
  const sizes = (vault, pool) => ({ sizes: { 'src/V.sol:Vault': vault, 'src/P.sol:Pool': pool } })
  const compare = (vault) =>
    comparisonOf(...sidesOf(steady()), {
      base: build('a', sizes(24_000, 500)),
      head: build('b', sizes(vault, 500)),
    })
  const [full, over] = [24_576, 24_577].map(compare)
  expect(cellsOf(full.terminal, 'Vault')).toEqual(['24,000', '24,576', '+576', '0'])
  expect(full.terminal).not.toMatch(/Pool|limit/)
  expect(cellsOf(over.terminal, 'Vault')).toEqual(['24,000', '24,577', '+577', '-1'])
  expect(over.markdown).toMatch(/^## ⚠️ Passed.*limit of 24,576 bytes: Vault by 1 byte/s)
  expect(over.report.annotations).toMatchObject([{ level: 'warning', file: 'src/V.sol' }])
})

test('the verdict says what was not checked', () => {
  const tests = (...names) =>
    names.map((name) => ({ id: `A.t.sol > ${name}`, environment: 'local' }))
  const functions = (hash) => ({
    functions: { 'src/V.sol#Vault.rescue': hash },
    unreached: ['src/V.sol#Vault.rescue'],
  })
  const unfit = [
    { file: 'test/A.t.sol', problem: 'does-not-compile', ownVersion: true },
    { file: 'test/B.t.sol', problem: 'fails', ownVersion: false },
  ]
  const { report } = comparisonOf(...sidesOf(steady()), {
    base: { ...build('a', functions('1')), ...onMain(unfit) },
    head: { ...build('b', functions('2')), unmeasured: tests('a', 'b'), leftOut: tests('c') },
  })
  expect(report.verdict.tone).toBe('warning')
  for (const words of [
    '2 tests measured nothing, 1 test left out by name.',
    'reached by no measured call: Vault.rescue.',
    /Compared with origin\/main's own version.* does not compile .*: test\/A\.t\.sol\./,
    /Not compared.* fails .*: test\/B\.t\.sol\./,
  ])
    expect(report.verdict.text).toMatch(words)
})

test('against a ref, no advice speaks of a baseline', () => {
  const sides = sidesOf([edited('Vault.deposit', 100, 20_000)])
  expect(comparisonOf(...sides).terminal).toContain('commit the baseline')
  for (const optimizerRuns of [200, 999]) {
    const { terminal } = comparisonOf(...sides, {
      base: { ...onMain(), compiler: { optimizerRuns: 200 } },
      head: { compiler: { optimizerRuns } },
    })
    expect(terminal).toMatch(/against origin\/main.*Failed: 1 regression/s)
    expect(terminal).not.toMatch(/baseline| -u/)
  }
})

test('rows that only the tests moved are listed as such', () => {
  const { terminal } = comparisonOf(...sidesOf([risen(forgeCall('Vault.f', 100), 12)]), {
    base: build('same'),
    head: build('same'),
  })
  expect(terminal).toMatch(/Moved by the tests.*Vault\.f .*Passed.* 1 moved by the tests/s)
})

test('a rise inside tests names them, and has no fee', () => {
  const inside = (name) => ({
    id: `test/Lib.t.sol > LibTest > ${name} > (internal)`,
    label: '(internal)',
    environment: 'local',
    kind: 'internal',
    forgeTest: true,
    gas: { used: '1000' },
  })
  const pairs = [risen(inside('testSqrt(uint256)'), 100), risen(inside('testLog'), 200)]
  const { terminal } = comparisonOf(...sidesOf(pairs), { base: onMain() })
  expect(cellsOf(terminal, 'LibTest.testSqrt(uint256) (internal)')).toEqual([
    '1,000',
    '1,100',
    '+100',
    '+10.0%',
  ])
  expect(terminal).toMatch(/not transactions.*Failed: .* in LibTest\.testLog/s)
})

test("a router's row names the repo's function whose gas moved beneath it", () => {
  const inner = (swap) =>
    Object.entries({ swap, settle: '50' }).map(([name, gas]) => ({
      callee: { contract: 'Pool', function: name, origin: 'own' },
      gas: [gas],
    }))
  const [before, after] = risen(forgeCall('Router.route', 1000, { origin: 'test' }), 100)
  const { terminal } = comparisonOf(
    [{ ...before, inner: inner('500') }],
    [{ ...after, inner: inner('600') }],
  )
  expect(terminal).toContain('reaches Pool.swap\n')
})

test('says why an explained rise has no cause, when the base was not explained', () => {
  const [before, after] = edited('Vault.deposit', 100_000, 20_000)
  const says = (pair) => comparisonOf(...sidesOf([pair])).markdown.includes('No cause is named')
  const bare = (row) => ({ ...row, explanation: undefined })
  expect(says([bare(before), after])).toBe(true)
  expect(says([before, after])).toBe(false)
  expect(says([bare(before), bare(after)])).toBe(false)
})

test('a call in doubt shares the row of a sure call that moved by the same gas', () => {
  const otherInput = (rise) => {
    const call = (inputHash, execution) => ({
      inputHash,
      gas: { used: `${21_000 + execution}`, execution: `${execution}` },
    })
    const row = forgeCall('Vault.deposit', 0)
    return [
      { ...row, ...call('a', 9000) },
      { ...row, ...call('b', 9000 + rise) },
    ]
  }
  const rows = (rise) =>
    comparisonOf(
      ...sidesOf([risen(forgeCall('Vault.deposit', 30_000), 22), otherInput(rise)]),
    ).markdown.match(/^\| Vault\.deposit.*\*\*\+\d+\*\*/gm)
  expect(rows(22)).toEqual([expect.not.stringContaining('doubt')])
  expect(rows(23)).toEqual([expect.not.stringContaining('doubt'), expect.stringContaining('doubt')])
})

test('a long word can wrap in a comment, but a transaction hash stays whole', () => {
  const names = [`0x${'ab'.repeat(32)}`, 'x'.repeat(66)]
  const { markdown } = comparisonOf(...sidesOf(names.map((name) => risen(write(name, 30_000), 1))))
  const rows = markdown.match(/^\| .*/gm).join()
  expect(names.map((name) => rows.includes(`| ${name}`))).toEqual([true, false])
})
