import { copyFileSync, globSync, rmSync, utimesSync } from 'node:fs'
import { expect, test } from 'vitest'
import { liveEnvironment, liveOptions, startNetwork } from '../support/live.js'
import { benchText, figuresOf, makeRepo } from '../support/repo.js'
import { runText, write } from '../support/runs.js'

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
const compare = (repo, ...flags) =>
  repo.cli(['compare', BASELINE, '.forkbench/latest.json', ...flags])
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
  expect(await compare(repo)).toMatchObject({
    exitCode: 0,
    all: expect.stringContaining(`${delta} for "put"`),
  })
  expect((await compare(repo, '--tolerance', '0')).exitCode).toBe(1)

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
  repo.write({ 'two.bench.ts': send('w').replace(/\n\}\)\n$/, '\nthrow new Error("no")})') })
  expect((await repo.bench(['-u'])).exitCode).toBe(1)
  expect(idsOf(repo)).toEqual([x, z, y])
  expect(await compare(repo)).toMatchObject({
    exitCode: 1,
    all: expect.stringContaining('had 1 failure'),
  })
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

  // The first shard's report twice is as many files as the two shards, and still not a whole run.
  rmSync(repo.path(BASELINE))
  const blob = (shard) => globSync(repo.path(`.vitest*/**/blob*${shard}-2.json`))[0]
  copyFileSync(blob(1), blob(2))
  expect(await repo.bench(['--merge-reports'])).toMatchObject({
    exitCode: 1,
    output: expect.stringContaining('the merge lacks shard 2/2'),
  })
})

test('a merge fails when the shard that it lacks held a whole environment', async () => {
  const environments = { one: { kind: 'local' }, two: { kind: 'local' } }
  const repo = makeRepo({ options: { environments }, files: { 'a.bench.ts': send('x') } })
  await repo.pass(['--shard=1/2', '--reporter=blob'])
  expect(await repo.bench(['--merge-reports'])).toMatchObject({
    exitCode: 1,
    output: expect.stringContaining('the merge lacks shard 2/2'),
  })
  repo.write({ [BASELINE]: runText([write('a', 1)], { baseline: true }) })
  expect((await compare(repo)).exitCode).toBe(1)
})

test('an earlier run never passes for one that could not start', async () => {
  const passing = {
    [BASELINE]: runText([write('a', 1)], { baseline: true }),
    '.forkbench/latest.json': runText([write('a', 1)]),
  }
  const repo = makeRepo({ files: { 'a.bench.ts': PUT } })
  for (const breakIt of [
    () => repo.write({ 'contracts/Store.sol': store('nonsense') }),
    () => repo.configure({ gait: true }),
  ]) {
    repo.write(passing)
    expect((await compare(repo)).exitCode).toBe(0)
    breakIt()
    expect((await repo.vitest(['bench', '--run'])).exitCode).toBe(2)
    expect(await compare(repo)).toMatchObject({
      exitCode: 2,
      all: expect.stringContaining('previous.json'),
    })
  }
  repo.write(passing)
  repo.write({ 'vitest.config.js': 'not even JavaScript' })
  utimesSync(repo.path('.forkbench/latest.json'), 0, 0)
  expect((await compare(repo)).all).toContain('vitest.config.js was changed after')
})

test('a whole update replaces a conflicted baseline, and a gate fails when nothing runs', async () => {
  const conflicted = '<<<<<<< ours\n{}\n=======\n{}\n>>>>>>> theirs\n'
  const repo = makeRepo({
    options: { gate: true },
    files: { 'a.bench.ts': send('x'), [BASELINE]: conflicted },
  })
  expect((await repo.bench(['-u', '-t', 'case'])).exitCode).toBe(2)
  expect(repo.read(BASELINE)).toBe(conflicted)
  expect((await repo.pass(['-u'])).output).toContain('had merge-conflict markers, and now holds')
  expect(idsOf(repo)).toEqual(['a.bench.ts > case > x'])

  const nothingChecked = { exitCode: 1, output: expect.stringContaining('no gas was measured') }
  repo.edit('a.bench.ts', "test('case'", "test.skip('case'")
  expect(await repo.bench()).toMatchObject(nothingChecked)
  rmSync(repo.path('a.bench.ts'))
  expect(await repo.bench(['--passWithNoTests'])).toMatchObject(nothingChecked)
})

test('a live environment is gated on execution gas, and only when asked', async () => {
  const network = await startNetwork()
  const repo = makeRepo({
    options: { ...liveOptions(network.url), gate: { live: true, strict: true } },
    files: { 'contracts/Store.sol': store(''), 'a.bench.ts': PUT },
  })
  const { gas } = (await repo.pass(['-u'], liveEnvironment)).by('put')
  // 21,000, and 16 gas for each of five bytes of calldata and 4 for each of 31 zeros.
  const execution = Number(gas.used) - 21_204
  expect(JSON.parse(repo.read(BASELINE)).measurements[0].gas).toEqual({ execution: `${execution}` })

  repo.edit(BASELINE, `"${execution}"`, `"${execution - 1}"`)
  expect(await repo.bench([], liveEnvironment)).toMatchObject({
    exitCode: 1,
    output: expect.stringContaining('Failed: 1 regression: +1 gas'),
  })
  expect(await compare(repo, '--no-gate-live')).toMatchObject({
    exitCode: 0,
    all: expect.stringContaining('1 higher but not gated'),
  })
})
