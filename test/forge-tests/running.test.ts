import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { until } from '../support/processes.js'
import { CACHED_SOLC, project, repoAt, scratchFolder } from '../support/repo.js'
import { callsOf, forgeRepo, foundryFiles, HEADER, suiteText } from './repo.js'

const DEPOSIT = suiteText(`
  function test_deposit() public { vault.deposit{value: 1}(); }
  function testFuzz_set(uint256 value, address owner) public { vault.set(value); vault.balanceOf(owner); }
  function test_snapshot() public { vm.startSnapshotGas("a"); vm.stopSnapshotGas(); }
  function invariant_never() public { revert(); }`)

const COSTLY = ['+= msg.value;', '+= msg.value;\n    total = 0xdeadbeef;']

test('`forkbench run` needs nothing but a Foundry repo, and names a costly edit', async () => {
  const repo = repoAt(scratchFolder())
  repo.write(foundryFiles({ 'test/Vault.t.sol': DEPOSIT }))
  // The real shim must find a solc for a repo that has no packages.
  repo.edit('foundry.toml', CACHED_SOLC, join(project, 'dist/cli/solc.js'))
  repo.write({ '.gitignore': 'out\ncache\n' })
  await repo.git('init')
  await repo.git('add', '.')
  await repo.git('commit', '-m', 'start')
  const first = await repo.cli(['run', '-u', '--explain'])
  expect(first.exitCode, first.all).toBe(0)
  expect((await repo.git('status', '--porcelain')).stdout).toBe('?? forkbench.baseline.json')
  expect(readdirSync(repo.path('cache'))).toEqual(['solidity-files-cache.json'])
  expect(repo.run().skipped).toMatchObject([{ id: expect.stringContaining('invariant_never') }])
  const fuzzed = callsOf(repo.run(), 'testFuzz_set')

  repo.edit('src/Vault.sol', ...COSTLY)
  // A new overload must not rename the row, which would hide the rise.
  repo.edit('src/Vault.sol', 'receive()', 'function deposit(bool) external {}\n  receive()')
  const second = await repo.cli(['run', '--explain'])
  expect(second.exitCode).toBe(1)
  expect(second.all).toMatch(/Failed: .*Vault\.deposit/)
  expect(second.all).toMatch(/\+22,100 storage write.*Vault\.sol:10/)
  // The same inputs, although the bytecode has a new constant.
  const again = callsOf(repo.run(), 'testFuzz_set')
  for (const label in fuzzed) expect(again[label].size).toEqual(fuzzed[label].size)
  expect(again['Vault.balanceOf'].gas.intrinsic).toBe(fuzzed['Vault.balanceOf'].gas.intrinsic)
})

test('`forkbench run` uses the config that is there, and fails when that does', async () => {
  const repo = forgeRepo({})
  repo.write({ 'vitest.config.js': `${repo.read('vitest.config.js')}throw new Error('a typo')` })
  const { exitCode, all } = await repo.cli(['run'])
  expect(all).toContain('a typo')
  expect(exitCode).not.toBe(0)
})

test("a failing forge test fails the run with forge's reason, its counterexample and its line", async () => {
  const repo = forgeRepo({
    'test/Vault.t.sol': suiteText(`
  function test_fine() public { vault.set(1); /* vm.pauseTracing(); */ }
  function testFuzz_wrong(uint8 value) public { require(value > 255, "too small"); }
  function testFail_old() public { revert(); }
  function test_skipped() public { vm.skip(true, "not yet"); }`),
    'test/Untraced.t.sol': suiteText(
      'function test_b() public { vm.pauseTracing(); vault.set(1); }',
      'Untraced',
    ),
    'test/Broken.t.sol': `${HEADER}contract BrokenTest {
  function setUp() public { revert("no set-up"); }
  function test_a() public {}
}`,
  })
  const { exitCode, output, run } = await repo.bench()
  expect(exitCode).toBe(1)
  expect(output).toMatch(/too small\s+Counterexample: args=\[\d+\]/)
  expect(output).toContain('test/Vault.t.sol:10:3')
  expect(output).toContain('setUp() failed: no set-up')
  expect(run.failures).toBe(2)
  expect(run.measurements.map(({ label }) => label)).toEqual(['Vault.set'])
  expect(run.skipped).toMatchObject([
    { reason: expect.stringContaining('pauseTracing') },
    { reason: expect.stringContaining('testFail') },
    { reason: 'not yet' },
  ])
})

test('filters, `match` and shards select forge tests, inherited ones too', async () => {
  const repo = forgeRepo({
    'test/Vault.t.sol': DEPOSIT,
    'test/gas/Child.sol': `${HEADER}import "../Vault.t.sol";\ncontract Child is VaultTest {}`,
  })
  const ids = ({ run }) => run.measurements.map(({ id }) => id)
  const whole = ids(await repo.pass())
  // Each of the two contracts has three calls and a region.
  expect(whole).toHaveLength(8)
  expect(whole.filter((id) => id.includes('test_snapshot'))).toHaveLength(2)
  expect(ids(await repo.pass(['Child', '-t', 'deposit']))).toEqual([
    'test/gas/Child.sol > Child > test_deposit > Vault.deposit',
  ])

  const excluding = await repo.pass(['--exclude', 'test/gas/**'])
  expect([ids(excluding).length, excluding.run.partial]).toEqual([4, true])

  for (const shard of ['1/2', '2/2'])
    expect(ids(await repo.pass(['--shard', shard, '--reporter', 'blob']))).toHaveLength(4)
  expect((await repo.vitest(['--merge-reports'])).exitCode).toBe(0)
  expect(ids({ run: repo.run() })).toEqual(whole)

  repo.configure({ forgeTests: { match: 'test/gas/**', matchTest: /Fuzz/ } })
  const matched = await repo.pass()
  expect(ids(matched)).toEqual(whole.filter((id) => /Child.*Fuzz/.test(id)))
  expect(matched.run.partial).toBe(false)
})

test('in watch mode an edited contract and a new test file are measured', async () => {
  const repo = forgeRepo({ 'test/Vault.t.sol': DEPOSIT })
  const watching = repo.vitest(['bench', '--watch'])
  const gasOf = (test) =>
    repo.has('.forkbench/latest.json') && Object.values(callsOf(repo.run(), test))[0]?.gas.used
  try {
    const before = await until(() => gasOf('test_deposit'), 60_000)
    repo.edit('src/Vault.sol', ...COSTLY)
    await until(() => gasOf('test_deposit') - before > 22_000, 60_000)
    repo.write({
      'test/New.t.sol': suiteText('function test_new() public { vault.read(); }', 'New'),
    })
    expect(Number(await until(() => gasOf('test_new'), 60_000))).toBeGreaterThan(23_000)
  } finally {
    watching.kill('SIGINT')
    await watching
  }
})
