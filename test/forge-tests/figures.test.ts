import { expect, test } from 'vitest'
import { startHardhat } from '../support/hardhat.js'
import { benchText } from '../support/repo.js'
import { callsOf, forgeRepo, HEADER, suiteText } from './repo.js'

const ALICE = '0x328809Bc894f92807417D2dAD6b7C998c1aFdac6'

const CYCLE = suiteText(`
  function test_cycle() public {
    vm.deal(${ALICE}, 1 ether);
    vm.prank(${ALICE});
    vault.deposit{value: 5}();
    vm.prank(${ALICE});
    vault.deposit{value: 5}();
    vault.set(7);
    vault.read();
    vault.readSelf();
    vault.balanceOf(${ALICE});
    vm.prank(address(2));
    vault.digest();
    vault.set(0, true);
    vm.expectRevert();
    vault.take(3);
    bytes memory data = new bytes(1000);
    for (uint256 i; i < 1000; i++) data[i] = 0xab;
    vault.post(data);
    vault.sum(data);
    vault.passkey();
    (bool ok, ) = address(vault).call{value: 1}("");
    require(ok);
    vm.etch(0x1111111111111111111111111111111111111111, address(vault).code);
    Vault proxy = Vault(payable(new Proxy()));
    proxy.set(8);
    new Vault();
    vm.deployCode("Vault.sol:Vault");
    payable(${ALICE}).transfer(1);
    sha256(data);
  }`)

/** The same calls as signed transactions, reads too. Each line of `receipts.json` is a receipt's. */
const SENT = benchText(`
  const { encodeFunctionData } = await import('viem')
  const used = {}
  const vault = await chain.deploy({ contract: 'Vault' })
  const send = async (label, functionName, args, more = {}) => {
    const data = functionName && encodeFunctionData({ abi: vault.abi, functionName, args })
    const { expectRevert, ...request } = more
    const { receipt } = await measure.send(label, { to: vault.address, data, ...request }, { expectRevert })
    used[label] = String(receipt.gasUsed)
  }
  const deploy = async (label, contract) => {
    const done = await measure.deploy(label, { contract })
    used[label] = String(done.receipt.gasUsed)
    return done.contract.address
  }
  const account = await chain.impersonate('${ALICE}')
  await chain.fund('${ALICE}', 10n ** 18n)
  await send('Vault.deposit', 'deposit', [], { account, value: 5n })
  await send('Vault.deposit #2', 'deposit', [], { account, value: 5n })
  await send('Vault.set(uint256)', 'set', [7n])
  await send('Vault.read', 'read', [])
  await send('Vault.readSelf', 'readSelf', [])
  await send('Vault.balanceOf', 'balanceOf', ['${ALICE}'])
  await chain.fund('0x' + '2'.padStart(40, '0'), 10n ** 18n)
  await send('Vault.digest', 'digest', [], { account: await chain.impersonate('0x' + '2'.padStart(40, '0')) })
  await send('Vault.set(uint256,bool)', 'set', [0n, true])
  await send('Vault.take', 'take', [3n], { expectRevert: true })
  await send('Vault.post', 'post', ['0x' + 'ab'.repeat(1000)])
  await send('Vault.sum', 'sum', ['0x' + 'ab'.repeat(1000)])
  await send('Vault.passkey', 'passkey', [])
  await send('Vault.receive', undefined, [], { value: 1n })
  await chain.setCode('0x' + '11'.repeat(20), await chain.client.getCode({ address: vault.address }))
  await send('Vault.set(uint256) #2', 'set', [8n], { to: await deploy('Proxy.constructor', 'Proxy') })
  await deploy('Vault.constructor', 'Vault')
  await deploy('Vault.constructor #2', 'Vault')
  ;(await import('node:fs')).writeFileSync('receipts.json', JSON.stringify(used))
`)

const gasOf = (calls) => Object.fromEntries(Object.values(calls).map((c) => [c.label, c.gas?.used]))

test("every call of a forge test has the gas of the same call's real receipt", async () => {
  const repo = forgeRepo({ 'test/Vault.t.sol': CYCLE, 'sent.bench.ts': SENT })
  const { run } = await repo.pass()
  const calls = callsOf(run, 'test_cycle')
  expect(gasOf(calls)).toEqual(JSON.parse(repo.read('receipts.json')))

  const deposit = calls['Vault.deposit']
  expect(deposit).toMatchObject({
    id: 'test/Vault.t.sol > VaultTest > test_cycle > Vault.deposit',
    kind: 'write',
    callee: { contract: 'Vault', function: 'deposit', source: 'src/Vault.sol', origin: 'own' },
  })
  expect(deposit.gas.estimate).toBeUndefined()
  expect(deposit.missing['gas.estimate']).toContain('never sent')
  expect(calls['Vault.take'].reverted).toBe('TooMuch(3)')
  expect(calls['Vault.post'].gas.floor).toBe(true)
  expect(calls['Vault.read']).toMatchObject({ kind: 'read' })
  expect(calls['Vault.read'].fee).toBeUndefined()
  expect(calls['Vault.constructor'].kind).toBe('deploy')

  const sent = callsOf(run, 'case')
  for (const label of ['Vault.set(uint256)', 'Vault.post', 'Vault.constructor']) {
    const [ours, real] = [calls[label].fee, sent[label].fee]
    expect(ours.l2).toBe(real.l2)
    expect(Math.abs(ours.l1 / real.l1 - 1)).toBeLessThan(0.05)
    expect(BigInt(ours.total)).toBe(BigInt(ours.l2) + BigInt(ours.l1))
  }
})

test('a call whose gas cannot be trusted has no figure, or a caveat', async () => {
  const repo = forgeRepo({
    'test/Vault.t.sol': suiteText(`
  function test_paused() public {
    vm.pauseGasMetering();
    vault.set(1);
    vm.resumeGasMetering();
    vault.set(2);
  }
  function test_mocked() public {
    Vault other = new Vault{salt: 0}();
    vm.mockCall(address(other), abi.encodeCall(Vault.read, ()), abi.encode(5));
    other.read();
    vault.copy(other);
    vm.clearMockedCalls();
    vault.copy(other);
  }
  function test_odd() public {
    this.inner();
    payable(vault).transfer(1);
    try vault.burn{gas: 100000}() {} catch {}
  }
  function test_etched() public {
    vm.etch(address(0xc0de), hex"5f5400");
    Vault(payable(address(0xc0de))).post("");
  }
  function test_predeploy() public {
    (bool ok, bytes memory id) = 0xcA11bde05977b3631167028862bE2a173976CA11.staticcall(hex"3408e470");
    require(ok && abi.decode(id, (uint256)) == 8453, "Multicall3.getChainId");
  }
  uint256[] public fixtureValue = [1, 2];
  function tableSet(uint256 value) public { vault.set(value); }
  function test_limits() public {
    vault.post(new bytes(5000));
    bytes memory code = hex"6175305ff3";
    assembly { pop(create(0, add(code, 32), mload(code))) }
    (bool ok, ) = 0x4200000000000000000000000000000000000006.call{value: 1}("");
    require(ok);
  }
  function test_delegated() public {
    vm.signAndAttachDelegation(address(vault), 7);
    vault.set(1);
    vault.set(2);
  }
  function test_redirected() public {
    vm.mockFunction(address(vault), address(new Vault()), abi.encodeCall(Vault.read, ()));
    vault.read();
    vault.set(1);
  }
  function inner() external { vault.set(1); }
  /// forge-config: default.isolate = false
  function test_notIsolated() public { vault.set(1); }`),
  })
  const { run } = await repo.pass()
  const state = (test) =>
    Object.values(callsOf(run, test)).map(({ gas, missing, caveats }) =>
      gas ? (caveats?.[0].code ?? 'exact') : missing['gas.used'],
    )
  const saying = (text) => expect.stringContaining(text)
  expect(state('test_paused')).toEqual([saying('paused'), 'exact'])
  expect(state('test_mocked')).toEqual([
    'DEPLOYED_IN_TEST',
    saying('mocked'),
    'MOCKED_CALLEE',
    'exact',
  ])
  expect(state('test_odd')).toEqual([saying('to itself'), saying('less gas'), saying('burned')])
  expect(state('test_etched')).toEqual(['UNKNOWN_CODE'])
  expect(state('test_predeploy')).toEqual(['exact'])
  expect(state('tableSet')).toEqual(['TABLE_LAST_ROW'])
  expect(state('test_limits')).toEqual([
    'WORK_UNDER_FLOOR',
    'OVER_SIZE_LIMIT',
    'PREDEPLOY_APPROXIMATE',
  ])
  expect(state('test_delegated')).toEqual([saying('delegation'), 'exact'])
  expect(state('test_redirected')).toEqual(['exact', saying('mocked'), 'exact'])
  expect(state('test_notIsolated')).toEqual([saying('isolation')])
})

test("on a fork they run under its rules, offline too; a test's own fork is marked; live skips them", async () => {
  const node = await startHardhat()
  const stranger = '0x2222222222222222222222222222222222222222'
  // PUSH0 SLOAD STOP
  await node.request('hardhat_setCode', [stranger, '0x5f5400'])
  await node.request('evm_mine')
  const block = Number(await node.request('eth_blockNumber'))
  const other = await startHardhat({ chainId: 10 })
  const repo = forgeRepo(
    {
      'test/Vault.t.sol': suiteText(`
  function test_fork() public {
    require(block.chainid == 84532, "chain id");
    vm.prank(${ALICE});
    vault.passkey();
    (bool ok, ) = ${stranger}.call("");
    require(ok);
  }`),
      'test/Own.t.sol': `${HEADER}import "../src/Vault.sol";
import "./Vm.sol";
contract OwnTest {
  function setUp() public {
    vm.createSelectFork(vm.envString("OWN_RPC"));
    require(block.chainid == 10, "its own chain id");
  }
  function test_own() public { new Vault(); }
}`,
      'sent.bench.ts': benchText(`const vault = await chain.deploy({ contract: 'Vault' })
await measure.write('Vault.passkey', { ...vault, functionName: 'passkey' })`),
    },
    {
      environments: {
        fork: { kind: 'fork', chain: 'base-sepolia', rpc: node.url, block },
        live: { kind: 'live', chain: 'base-sepolia', rpc: node.url },
      },
    },
    'no_storage_caching = true',
  )
  const { run } = await repo.pass([], { OWN_RPC: other.url })
  const calls = callsOf(run, 'test_fork')
  expect(gasOf(calls)).toEqual({
    'Vault.passkey': callsOf(run, 'case')['Vault.passkey'].gas.used,
    [`${stranger}.receive`]: `${21_000 + 2 + 2100}`,
  })
  // The node's Isthmus operator fee: gas × 1,500 / 10^6 + 777.
  expect(calls[`${stranger}.receive`].fee.operator).toBe('811')
  expect(calls['Vault.passkey'].caveats).toBeUndefined()
  expect(callsOf(run, 'test_own')['Vault.constructor'].caveats[0].code).toBe('OWN_FORK')

  const live = await repo.bench(['.t.sol'], { FORKBENCH_ENV: 'live' })
  expect(live.run.measurements).toEqual([])
  expect(live.run.skipped.map(({ reason }) => reason)).toEqual([
    expect.stringContaining('live network'),
    expect.stringContaining('live network'),
  ])

  await node.stop()
  const offline = await repo.pass(['Vault.t.sol'], { FORKBENCH_OFFLINE: '1' })
  expect(callsOf(offline.run, 'test_fork')).toEqual(calls)

  repo.edit('test/Vault.t.sol', 'require(ok);', 'require(address(0xbeef).balance == 0);')
  const gap = await repo.bench(['Vault.t.sol'], { FORKBENCH_OFFLINE: '1' })
  expect(gap.exitCode).toBe(2)
  expect(gap.output).toContain('FORKBENCH_OFFLINE is set')
})
