import { expect, test } from 'vitest'
import { buildHistory } from '../../src/compare/history.js'
import { render } from '../../src/reports/renderers/render.js'
import { sparkline } from '../../src/reports/renderers/sparkline.js'
import { historyReport } from '../../src/reports/sections/history-report.js'
import { parseBaseline } from '../../src/results/baseline.js'
import { baselineText } from './baselines.js'
import { cellsOf, recordsOf } from './reporting.js'

/** The history of these baselines. The commits are `c0`, `c1` and so on. */
async function historyOf(...baselines) {
  const revisions = baselines.map((each, at) => ({
    commit: { hash: `c${at}`, date: `2026-01-0${at + 1}T00:00:00Z`, subject: `step ${at}` },
    baseline: parseBaseline(JSON.parse(typeof each === 'string' ? each : baselineText(each)), 'it'),
  }))
  const source = { path: 'it', shallow: false, newest: revisions.at(-1).commit }
  const report = historyReport(await buildHistory(revisions), source)
  const [terminal, markdown, html, json, csv] = ['terminal', 'markdown', 'html', 'json', 'csv'].map(
    (format) => render(report, format),
  )
  const records = recordsOf(csv)
  const events = records.map(
    ({ id, commit, event }) => `${id.split(' > ').at(-1)} ${event} ${commit}`,
  )
  return { terminal, markdown, html, json: JSON.parse(json), records, events }
}

const explained = (gas, writes) => ({
  gas: { used: `${gas + writes}` },
  parts: { 'src/Vault.sol#Vault.deposit': { 'aaaa compute': gas, 'bbbb storage-write': writes } },
})

test('every format has the moves, the commits that made them, and their causes', async () => {
  const { terminal, markdown, html, json, records } = await historyOf(
    { deposit: explained(30_000, 20_000), still: 100 },
    { deposit: explained(30_000, 27_000), still: 100 },
    { deposit: explained(28_000, 27_000), still: 100 },
  )
  const cells = ['▁█▆', '50,000', '55,000', '+5,000', '+10.0%', '+50,000 wei']
  expect(cellsOf(terminal, 'deposit')).toEqual(cells)
  for (const text of [terminal, markdown, html])
    expect(text).toMatch(
      /\+7,000 in c1 step 1 \(\+7,000 storage write.*Vault\.deposit.*-2,000 in c2/s,
    )
  expect(terminal).toMatch(/moved gas most.*c1 step 1.*c2 step 2.*1 of 2 measurements moved/s)
  expect(markdown).toContain('▁█▆')
  expect(html.match(/<figure>/g)).toHaveLength(2)
  expect(json.measurements[0]).toMatchObject({
    gas: { first: '50000', last: '55000', delta: '5000' },
    points: [{ gas: '50000' }, { gas: '57000' }, { gas: '55000' }],
    largestMoves: [
      { commit: 'c1', causes: [{ kind: 'storage-write', gas: 7000 }] },
      { commit: 'c2' },
    ],
  })
  expect(records.map(({ gas_delta }) => gas_delta)).toEqual(['', '7000', '-2000', ''])
})

test('measurements come, go, come back and are renamed', async () => {
  const { events, json, terminal } = await historyOf(
    { a: 1, old: 5, twin1: 9, twin2: 9 },
    { renamed: 5, twin3: 9 },
    { a: 3, 'b.bench.ts > moved > renamed': 5, twin3: 9 },
  )
  expect(events.sort()).toEqual([
    'a added c0',
    'a added c2',
    'a removed c1',
    'renamed added c0',
    'twin1 added c0',
    'twin1 removed c1',
    'twin2 added c0',
    'twin2 removed c1',
    'twin3 added c1',
  ])
  expect(json.commits[1]).toMatchObject({ added: 1, removed: 3 })
  expect(cellsOf(terminal, 'a')[0]).toBe('▁·█')
  expect(terminal).toContain('renamed from a.bench.ts > case > old')
})

test('a comment, an upgrade, another kind or another tier is no move', async () => {
  const { events } = await historyOf(
    { deploy: 1000, f: 5 },
    { deploy: { gas: { used: '1000', normalized: '1024' } }, f: 5 },
    {
      deploy: { gas: { used: '988', normalized: '1024' } },
      f: { kind: 'read', gas: { used: '9' } },
    },
    baselineText({ deploy: 7 }, { environment: { kind: 'fork', tier: 'fork' } }),
  )
  expect(events.filter((event) => event.includes('moved ') && !event.includes('removed'))).toEqual(
    [],
  )
  expect(events.filter((event) => event.includes('added'))).toHaveLength(4)
})

test('a move on a live network stays judged after its name goes to another tier', async () => {
  const environment = { kind: 'live', tier: 'testnet' }
  const live = (execution) => baselineText({ f: { gas: { execution } } }, { environment })
  const { json } = await historyOf(live('100'), live('150'), { f: 21_150 })
  expect(json.measurements[0].largestMoves).toMatchObject([{ delta: '50', status: 'regressed' }])
})

test('a move says what changed besides the code, and size alone is a move', async () => {
  const compiled = (version, lines) => baselineText(lines, { compiler: { versions: [version] } })
  const larger = { gas: { used: '12' }, size: { raw: 110, zeroBytes: 0, compressed: 142 } }
  const { terminal } = await historyOf(
    compiled('0.8.1', { f: 10 }),
    compiled('0.8.2', { f: 12 }),
    compiled('0.8.2', { f: larger }),
  )
  expect(terminal).toMatch(/\+2 in c1 step 1 \(.*0.8.1 → 0.8.2\)\n +\+32 bytes in c2/)
})

test('a move says when the call reverts, and when another forge ran it', async () => {
  const ranBy = (forge, line) =>
    baselineText({ 'test/A.t.sol > ATest > test_f > A.f': line }, { tools: { forge } })
  const { terminal } = await historyOf(
    ranBy('1.7.1', 50),
    ranBy('1.8.0', { gas: { used: '20' }, reverts: true }),
  )
  expect(terminal).toMatch(/-30 in c1 step 1 \(it reverts; .*1.7.1 → 1.8.0\)/)
})

test('a rise under the calldata floor is a move', async () => {
  const floored = (work) => ({ post: { gas: { used: '62000', work } } })
  const { terminal, records } = await historyOf(floored('500'), floored('2600'))
  expect(terminal).toContain('+2,100 of work under the calldata floor in c1')
  expect(records[1]).toMatchObject({ event: 'moved', gas_delta: '0', work_delta: '2100' })
})

test('a bench whose describe is named after a Solidity file is no forge test', async () => {
  const benches = (rise) =>
    Object.fromEntries(
      Array.from({ length: 12 }, (_, at) => [
        `a.bench.ts > Vault.sol > case ${at} > f`,
        100 + rise,
      ]),
    )
  const { terminal } = await historyOf(benches(0), benches(1))
  expect(terminal.match(/case \d+/g)).toHaveLength(12)
})

test('a call that a forge test renumbers keeps its history', async () => {
  const id = 'test/P.t.sol > PTest > test_pay > Pay.pay'
  const call = (used, zeroBytes) => ({
    gas: { used },
    size: { raw: 146, zeroBytes, compressed: 124 },
  })
  const { events, json } = await historyOf(
    { [id]: call('44027', 32) },
    { [id]: call('21600', 33), [`${id} #2`]: call('66140', 32) },
  )
  expect(events).toEqual(['Pay.pay #2 added c0', 'Pay.pay #2 moved c1', 'Pay.pay added c1'])
  expect(json.measurements[0].gas.delta).toBe('22113')
})

test('of many forge calls of one function, the one that moved most is shown', async () => {
  const calls = (rise) =>
    Object.fromEntries(
      Array.from({ length: 30 }, (_, at) => [
        `A.t.sol > T > test_${at} > A.f${at % 2}`,
        100 + at * rise,
      ]),
    )
  const { terminal } = await historyOf(calls(0), calls(1))
  expect(terminal.match(/test_\d+/g)).toEqual(['test_29', 'test_28'])
  expect(terminal).toContain('Other forge calls of those functions: 27')
})

test.for([
  ['a line without gas', baselineText({ f: {} }), 'measurements.0.gas'],
  ['gas that is no number', baselineText({ f: { gas: { used: '1e3' } } }), 'measurements.0.gas'],
  ['a repeated line', baselineText({ f: 1, 'a.bench.ts > case > f': 2 }), 'duplicate'],
  ['a stray line', baselineText({ f: { environment: 'x', gas: { used: '1' } } }), 'does not list'],
  ['no lines', baselineText({}, { measurements: null }), 'measurements'],
  ['a newer format', baselineText({}, { version: 99 }), 'newer'],
])('a baseline with %s is refused', ([, text, words]) => {
  expect(() => parseBaseline(JSON.parse(text), 'it')).toThrow(words)
})

test('a sparkline keeps a spike of one commit in 500, and ends on the last value', () => {
  const points = [
    { at: 0, value: 0 },
    { at: 200, value: 7 },
    { at: 201, value: 0 },
    { at: 498, value: 6 },
    { at: 499, value: 3 },
  ]
  expect(sparkline({ length: 500, points })).toBe('▁▁▁▁▁▁█▁▁▁▁▁▁▁▁▄')
})
