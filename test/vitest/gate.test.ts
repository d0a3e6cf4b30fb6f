import { rmSync } from 'node:fs'
import { expect, test } from 'vitest'
import { benchText, figuresOf, makeRepo } from '../support/repo.js'

const BASELINE = 'forkbench.baseline.json'
const store = (extra) => `pragma solidity ^0.8.0;
contract Store {
    uint256 a;
    uint256 b;
    function put(uint256 value) external { a = value; ${extra} }
}`
const PUT = benchText(`
  const store = await chain.deploy({ contract: 'Store' })
  await measure.write('put', { ...store, functionName: 'put', args: [1n] })`)
const send = (label) =>
  benchText(`await measure.send('${label}', { to: chain.accounts[1].address })`)
const idsOf = (repo) => JSON.parse(repo.read(BASELINE)).measurements.map(({ id }) => id)

test('a new storage write fails the gate; taking it out, and tenfold prices, pass', async () => {
  const repo = makeRepo({ files: { 'contracts/Store.sol': store(''), 'a.bench.ts': PUT } })
  const before = await repo.pass(['-u'])
  const baseline = repo.read(BASELINE)

  repo.write({ 'contracts/Store.sol': store('b = value;') })
  const worse = await repo.bench([], { GITHUB_STEP_SUMMARY: repo.path('summary.md') })
  const delta = Number(worse.by('put').gas.used - before.by('put').gas.used)
  // EIP-2929: 22,100 for a cold slot that was zero, and a few opcodes to reach it.
  expect(delta - 22_100).toSatisfy((rest) => rest >= 0 && rest < 20)
  expect(worse.exitCode).toBe(1)
  expect(worse.output).toContain(`Failed: 1 regression: +${delta.toLocaleString('en')} gas`)
  expect(repo.read('summary.md')).toMatch(/^## ❌ Failed: 1 regression/m)
  repo.configure({ gate: { overrides: { put: delta } } })
  expect((await repo.pass()).output).toContain('1 within tolerance')

  repo.write({ 'contracts/Store.sol': store('') })
  const fees = { l2BaseFee: 50_000_000n, l1BaseFee: 3_066_357_730n, l1BlobBaseFee: 159_435_390n }
  repo.configure({ environments: { local: { kind: 'local', fees } } })
  const dearer = await repo.pass()
  expect(dearer.output).toContain('Passed: no regressions. 1 unchanged.')
  expect(dearer.by('put').fee.total / before.by('put').fee.total).toBeCloseTo(10, 1)

  repo.configure()
  rmSync(repo.path(BASELINE))
  await repo.pass(['-u'])
  expect(repo.read(BASELINE)).toBe(baseline)
})

test('a filtered or failed update keeps what it did not measure, and a whole one drops it', async () => {
  const repo = makeRepo({
    options: { gate: true },
    files: { 'one.bench.ts': send('x'), 'two.bench.ts': send('y') },
  })
  expect(await repo.bench()).toMatchObject({
    exitCode: 1,
    output: expect.stringContaining('the gate has no baseline'),
  })
  await repo.pass(['-u'])
  const [x, y, z] = [
    'one.bench.ts > case > x',
    'two.bench.ts > case > y',
    'one.bench.ts > case > z',
  ]

  repo.write({ 'one.bench.ts': send('z') })
  expect((await repo.pass()).output).toContain('1 new, 1 removed, 1 unchanged')
  await repo.pass(['one.bench', '-u'])
  expect(idsOf(repo)).toEqual([x, z, y])
  repo.write({ 'two.bench.ts': benchText('throw new Error("no")') })
  expect((await repo.bench(['-u'])).exitCode).toBe(1)
  expect(idsOf(repo)).toEqual([x, z, y])
  rmSync(repo.path('two.bench.ts'))
  await repo.pass(['-u'])
  expect(idsOf(repo)).toEqual([z])
})

test('two shards merged give the run file and the gate of one run', async () => {
  const repo = makeRepo({ template: 'example' })
  const whole = (await repo.pass(['-u'])).run
  for (const shard of ['1/2', '2/2']) {
    const { run } = await repo.pass([`--shard=${shard}`, '--reporter=blob'])
    expect(run.measurements.length).toBeLessThan(whole.measurements.length)
  }
  const merged = await repo.pass(['--merge-reports'])
  const steady = ({ startedAt, measurements, ...rest }) => rest
  expect(figuresOf(merged.run)).toEqual(figuresOf(whole))
  expect(steady(merged.run)).toEqual(steady(whole))
  expect(merged.output).toContain(`${whole.measurements.length} unchanged`)

  repo.edit(BASELINE, '"used":"62820"', '"used":"62819"')
  expect(await repo.bench(['--merge-reports'])).toMatchObject({
    exitCode: 1,
    output: expect.stringContaining('Failed: 1 regression: +1 gas'),
  })
})
