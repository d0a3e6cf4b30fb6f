import { truncateSync } from 'node:fs'
import { expect, test } from 'vitest'
import { findBinary } from '../../src/foundry/binaries.js'
import { makeRepo } from '../support/repo.js'
import { folderWith, PRICES, read, runText, write } from '../support/runs.js'

const statuses = ({ changes }) =>
  Object.fromEntries(changes.map(({ label, status }) => [label, status]))
const steps = (from) => Array.from({ length: 10 }, (_, index) => from + index / 10)

test('gas and size are gated, at one set of prices, and the rest is listed', async () => {
  const repo = folderWith({
    'base.json': runText(
      [
        ...['up', 'down', 'same', 'larger', 'gone'].map((label) => write(label, 50_000)),
        read('slower', steps(10)),
        read('noise', steps(10)),
      ],
      {
        compiler: { optimizerRuns: 200 },
        environment: { hardfork: 'Isthmus', prices: { ...PRICES, gasPrice: '1' } },
      },
    ),
    'head.json': runText(
      [
        write('up', 50_500),
        write('down', 49_000),
        write('same', 50_000),
        write('larger', 50_000, { compressed: 112 }),
        write('added', 1),
        read('slower', steps(20)),
        read('noise', [...steps(10).slice(1), 500]),
      ],
      { compiler: { optimizerRuns: 1 }, environment: { hardfork: 'Jovian' } },
    ),
  })
  const result = await repo.compare('base.json', 'head.json')
  expect(result.exitCode).toBe(1)
  expect(statuses(result)).toMatchObject({
    up: 'regressed',
    down: 'improved',
    same: 'unchanged',
    larger: 'regressed',
    added: 'new',
    gone: 'removed',
  })
  expect(result.changes[0].fee).toMatchObject({ base: { total: '502600' }, delta: '5000' })
  expect(result.changes.flatMap(({ latency }) => latency?.verdict ?? [])).toEqual([
    'slower',
    'same',
  ])
  expect(result.differences.map(({ what }) => what)).toEqual(['optimizer runs', 'hardfork'])

  const exitWith = async (...flags) =>
    (await repo.compare('base.json', 'head.json', ...flags)).exitCode
  expect(
    await Promise.all([
      exitWith('--tolerance', '500'),
      exitWith('--tolerance', '499'),
      exitWith('--tolerance', '1%'),
      exitWith('--tolerance', '1%', '--size-tolerance', '2'),
      exitWith('--tolerance', 'u*=1%', '--tolerance', 'larger=2'),
    ]),
  ).toEqual([0, 1, 1, 0, 0])
})

test('a live environment is gated only when asked', async () => {
  const environment = { kind: 'live', tier: 'testnet' }
  const repo = folderWith({
    'base.json': runText([write('up', 50_000)], { environment }),
    'head.json': runText([write('up', 60_000)], { environment }),
  })
  expect((await repo.compare('base.json', 'head.json')).exitCode).toBe(0)
  expect((await repo.compare('base.json', 'head.json', '--gate-live')).exitCode).toBe(1)
})

// As the first release wrote it. Every later one must go on reading this.
const BASELINE = `{
  "version": 1,
  "baseline": true,
  "compiler": {"evmVersion":"prague","optimizer":true,"optimizerRuns":200,"profile":"default"},
  "environments": [
    {"name":"local","kind":"local","tier":"local","chainId":8453,"hardfork":"Jovian"}
  ],
  "measurements": [
    {"environment":"local","id":"a.bench.ts > case > é","kind":"write","gas":{"used":"50000"},"size":{"raw":110,"zeroBytes":0,"compressed":110}}
  ]
}
`
const head = { 'head.json': runText([write('é', 50_007)]) }

test('a git ref stands for the baseline as it was committed there', async () => {
  const repo = folderWith({ 'forkbench.baseline.json': BASELINE, ...head })
  await repo.git('init')
  await repo.git('add', '.')
  await repo.git('commit', '-m', 'Start')
  repo.edit('forkbench.baseline.json', '50000', '50007')
  expect((await repo.compare('HEAD', 'head.json')).changes[0].gas.delta).toBe('7')
  await expect(repo.compare('no-such-ref', 'head.json')).rejects.toThrow('nor a git ref')
})

test.for([
  ['a byte-order mark', `\uFEFF${BASELINE}`],
  ['CRLF', BASELINE.replaceAll('\n', '\r\n')],
  ['UTF-16', Buffer.from(`\uFEFF${BASELINE.replaceAll('\n', '\r\n')}`, 'utf16le')],
])('a baseline with %s reads the same', async ([, content]) => {
  const { changes } = await folderWith({ base: content, ...head }).compare('base', 'head.json')
  expect(changes).toMatchObject([{ label: 'é', gas: { base: '50000', delta: '7' } }])
})

test.for([
  ['merge-conflict markers', BASELINE.replace('  "comp', '<<<<<<< HEAD\n  "comp')],
  ['truncated', BASELINE.slice(0, -40)],
  ['newer than this forkbench', BASELINE.replace('"version": 1', '"version": 3')],
  ['another encoding', Buffer.from(BASELINE, 'latin1')],
  ['measurements.0.gas', BASELINE.replace('"50000"', '"5e4"')],
  ['is empty', ''],
  ['nothing in common', BASELINE.replace('case', 'other')],
  ['128 MiB', BASELINE, 129 * 2 ** 20],
])('exit 2 and the cause: %s', async ([cause, content, size]) => {
  const repo = folderWith({ base: content, ...head })
  if (size) truncateSync(repo.path('base'), size)
  const { exitCode, stdout, stderr } = await repo.cli(['compare', 'base', 'head.json'])
  expect([exitCode, stdout, stderr]).toEqual([2, '', expect.stringContaining(cause)])
  expect(stderr).not.toMatch(/^\s+at /m)
})

const forgeTests = (extra) => `pragma solidity ^0.8.0;
interface Vm { function snapshotValue(string calldata, uint256) external; }
contract Box {
    uint256 a;
    uint256 b;
    function put(uint256 value) external { a = value; ${extra} }
}
contract BoxTest {
    Box box;
    function setUp() external { box = new Box(); }
    function test_put() external {
        box.put(1);
        Vm(0x7109709ECfa91a80626fF3989D68f67F5b1DD12D).snapshotValue("length", ${extra.length});
    }
    function testFuzz_put(uint8 value) external { box.put(uint256(value) + 1); }
    function invariant_holds() external {}
}`

test("forge's own snapshot, snapshots folder and gas report are compared", async () => {
  const repo = makeRepo()
  async function record(side, extra) {
    repo.write({ 'contracts/Box.t.sol': forgeTests(extra) })
    const env = { FOUNDRY_INVARIANT_RUNS: '2', FOUNDRY_FUZZ_RUNS: '8', FOUNDRY_SNAPSHOTS: side }
    const forge = (...args) => repo.start(findBinary('forge'), [...args, '--offline'], env)
    await forge('snapshot', '--snap', `${side}.gas-snapshot`)
    const report = await forge('test', '--gas-report', '--json', '--match-test', 'test_put')
    repo.write({ [`${side}.json`]: report.stdout })
  }
  await record('base', '')
  await record('head', 'b = value;')
  const deltas = async (ending) => {
    const { stdout } = await repo.cli([
      'compare',
      `base${ending}`,
      `head${ending}`,
      '--format=json',
    ])
    return Object.fromEntries(
      JSON.parse(stdout).changes.map(({ label, gas }) => [label, gas.delta]),
    )
  }
  const oneWrite = expect.stringMatching(/^221\d\d$/)
  expect(await deltas('.gas-snapshot')).toStrictEqual({
    'BoxTest:invariant_holds()': undefined,
    'BoxTest:testFuzz_put(uint8)': oneWrite,
    'BoxTest:test_put()': oneWrite,
  })
  expect(await deltas('')).toEqual({ length: '10' })
  expect(await deltas('.json')).toMatchObject({ 'put(uint256)': oneWrite })
})

test('a run is exported in the shape of snapshots/<group>.json', async () => {
  const repo = folderWith({ '.forkbench/latest.json': runText([write('b', 2), write('a', 1)]) })
  expect((await repo.cli(['export'])).exitCode).toBe(0)
  expect(repo.read('snapshots/a.json')).toBe('{\n  "case > a": "1",\n  "case > b": "2"\n}\n')
})

test('a new baseline does not accept a run that has nothing in common with the base', async () => {
  const head = runText([write('a', 9, { environment: 'dev' })], { environment: { name: 'dev' } })
  const repo = folderWith({ 'base.json': runText([write('a', 1)]), 'head.json': head })
  const { exitCode, all } = await repo.cli([
    'compare',
    'base.json',
    'head.json',
    '--accept',
    'head.json',
  ])
  expect([exitCode, all]).toEqual([2, expect.stringContaining('nothing in common')])
})
