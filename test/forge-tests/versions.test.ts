import { chmodSync, readFileSync, rmSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { bundledBinary } from '../../dist/foundry/binaries.js'
import { ANVIL_ARGS, probeReceipts } from '../../scripts/forge-probe.js'
import { spawnPlainAnvil } from '../support/plain-anvil.js'
import { project } from '../support/repo.js'
import { forgeRepo, HEADER, suiteText } from './repo.js'

/** Paths of real forges to hold against the bundled one too, as in PATH. */
const OTHERS = process.env.OTHER_FORGES?.split(delimiter) ?? []

const FILES = {
  'test/Vault.t.sol': suiteText(`
  function test_refund() public { vault.set(1); vault.set(0); vault.read(); }
  function test_floor() public { vault.post(new bytes(3000)); }
  function test_revert() public { vm.expectRevert(); vault.take(1); }
  function test_prank() public { vm.prank(address(7)); vault.deposit(); }
  function test_nested() public { vault.readSelf(); }
  function test_new() public { new Vault(); }
  function test_deployCode() public { vm.deployCode("Vault.sol:Vault"); }
  function test_predeploy() public { Vault(payable(0x4200000000000000000000000000000000000006)).deposit{value: 1}(); }
  function testFuzz_set(uint256 value, bytes calldata data) public { vault.set(value); vault.post(data); }
  function testFuzz_owner(address owner, uint8[] calldata list) public { vault.balanceOf(owner); vault.post(abi.encode(list)); }`),
}

/** Its constructor reads what the test has touched, which only a transaction finds cold again. */
const COPY = `${HEADER}import "./Vault.sol";
contract Copy { uint256 total; constructor(Vault vault) { total = vault.read(); } }`

const COPY_TEST = suiteText(
  'function test_copy() public { vault.read(); new Copy(vault); }',
  'CopyTest',
).replace('import', 'import "../src/Copy.sol";\nimport')

/** Puts an imitation first on PATH, as the user's own forge. Each of its commands is logged. */
function install(repo, version, folder = version) {
  const imitation = join(project, 'test/forge-tests/imitated-forge.js')
  repo.write({
    [`bin/${folder}/forge`]: `#!/bin/sh
echo "$PWD $1" >> "$0.log"
exec "${process.execPath}" "${imitation}" ${version} "$@"\n`,
  })
  chmodSync(repo.path(`bin/${folder}/forge`), 0o755)
  return { PATH: `${repo.path(`bin/${folder}`)}${delimiter}${process.env.PATH}` }
}

async function baselineOf(repo, env) {
  rmSync(repo.path('forkbench.baseline.json'), { force: true })
  const { output, run } = await repo.pass(['-u'], env)
  const { tools, ...baseline } = JSON.parse(repo.read('forkbench.baseline.json'))
  return { output, run, tools, baseline }
}

test("the probe's figures are those of receipts", async () => {
  const asset = (name) =>
    JSON.parse(readFileSync(join(project, 'assets/forge-probe', name), 'utf8'))
  const anvil = spawnPlainAnvil(ANVIL_ARGS)
  onTestFinished(anvil.kill)
  const contracts = asset('solc-output.txt').contracts['Probe.t.sol']
  const { gas, onChain } = await probeReceipts(await anvil.listening, contracts)
  expect(asset('receipts.json')).toMatchObject({ gas, onChain })
})

test('one suite has one baseline, whichever forge the user has', { timeout: 300_000 }, async () => {
  const repo = forgeRepo(FILES, {}, '[tracing]\ntrace_depth = 0')
  const bundled = await baselineOf(repo, {
    PATH: `${join(bundledBinary('forge'), '..')}${delimiter}${process.env.PATH}`,
  })
  expect(bundled.run.measurements).toHaveLength(14)

  for (const version of ['1.8.1', '1.10.1']) {
    const { baseline, tools, output } = await baselineOf(repo, install(repo, version))
    expect(baseline, output).toEqual(bundled.baseline)
    expect(tools.forge).toBe(version)
  }

  const unknown = install(repo, '2.0.0')
  const fallback = await baselineOf(repo, unknown)
  expect(fallback.baseline).toEqual(bundled.baseline)
  expect(fallback.tools.forge).toBe('1.7.1')
  expect(fallback.output).toMatch(
    /forge 2\.0\.0 failed .* 23,430 gas .*"read", whose receipt has 23,330\. Measuring with the bundled forge/,
  )
  expect(repo.has('.forkbench/build/out/Vault.sol/Vault.json')).toBe(true)

  // The verdict is remembered, and a repo that the bundled forge cannot build has no figures.
  rmSync(repo.path('bin/2.0.0/forge.log'))
  repo.write({ 'src/New.sol': `${HEADER}contract New { newer syntax }` })
  const stopped = await repo.bench([], unknown)
  expect(repo.read('bin/2.0.0/forge.log')).not.toMatch(/ (test|build)$/m)
  expect(stopped.output).toMatch(/forge 2\.0\.0 failed.*bundled forge in its place.*New\.sol/s)
  expect([stopped.exitCode, stopped.run?.measurements ?? []]).toEqual([2, []])
  rmSync(repo.path('src/New.sol'))

  for (const forge of OTHERS) {
    repo.configure({ forgeTests: true, forge })
    const { baseline, tools } = await baselineOf(repo)
    expect(baseline, forge).toEqual(bundled.baseline)
    console.log(`${forge}: the same baseline, measured by forge ${tools.forge}`)
  }
})

test('a forge that would deploy inside the test is not left to link dynamically', async () => {
  const repo = forgeRepo({ 'src/Copy.sol': COPY, 'test/Copy.t.sol': COPY_TEST })
  const plain = (await repo.pass()).by('Copy.constructor')
  const cache = repo.read('cache/solidity-files-cache.json')
  const { by, output } = await repo.pass([], install(repo, '1.8.1'))
  expect(by('Copy.constructor')).toEqual(plain)
  expect(output).toContain('links tests dynamically')
  expect(repo.read('cache/solidity-files-cache.json')).toBe(cache)
})

test("a forge whose output cannot be read fails the probe, whatever the user's settings", async () => {
  const { probeForge } = await import('../../dist/measure/forge-tests/probe.js')
  const repo = forgeRepo({})
  install(repo, '3.0.0')
  vi.stubEnv('FOUNDRY_SOLC', '/nowhere/solc')
  onTestFinished(() => vi.unstubAllEnvs())
  expect(await probeForge(repo.path('bin/3.0.0/forge'), repo.root)).toEqual({
    problem: expect.stringContaining('not in the form that forkbench reads'),
  })
  expect(await probeForge(bundledBinary('forge'), repo.root)).toHaveProperty('behaviour')
})

test("saved settings follow the forge that a version manager's shim starts", async () => {
  const { settingsOf } = await import('../../dist/foundry/saved-settings.js')
  const repo = forgeRepo({})
  install(repo, '$(cat .version)', 'shim')
  for (const version of ['1.8.1', '1.10.1']) {
    repo.write({ '.version': version })
    const settings = await settingsOf({ forge: repo.path('bin/shim/forge'), root: repo.root })
    expect(settings.forgeVersion).toBe(version)
    expect(repo.has('.forkbench/forge-settings')).toBe(true)
  }
})

test('with no bundled forge, one that fails the probe builds nothing', async () => {
  vi.resetModules()
  vi.doMock('../../src/foundry/binaries.js', async (real) => ({
    ...(await real()),
    bundledBinary: () => undefined,
  }))
  onTestFinished(() => vi.doUnmock('../../src/foundry/binaries.js'))
  const { buildForTests } = await import('../../src/measure/forge-tests/checked-build.js')
  const repo = forgeRepo(FILES)
  install(repo, '2.0.0')
  await expect(buildForTests('bin/2.0.0/forge', repo.root)).rejects.toMatchObject({
    code: 'FORGE_UNTRUSTED',
    message: expect.stringMatching(/forge 2\.0\.0 failed.*is not installed.*`forge` option/s),
  })
  expect(repo.has('out')).toBe(false)
})
