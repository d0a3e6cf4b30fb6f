import { parseGwei, toFunctionSelector } from 'viem'
import { privateKeyToAccount } from 'viem/accounts'
import { expect, test } from 'vitest'
import { benchText } from '../support/repo.js'
import { callsOf, forgeRepo, HEADER } from './repo.js'

const PAIR = `${HEADER}
contract Pair {
  uint256 a = 1;
  uint256 b = 1;
  mapping(address => uint256) seen;
  event Synced();
  function sync() external { a = a + b; seen[address(1)] = 1; emit Synced(); }
  function sum() external view returns (uint256) { return a + b; }
  function sumThroughSelf() external view returns (uint256) { return this.sum(); }
  function fill() external { a = 7; b = 0; }
  function mint() external { if (msg.sender == tx.origin) seen[msg.sender] = 1; }
  function work() external { if (tx.gasprice > 0) a = 2; }
  function fee() external view returns (uint256) { return block.basefee; }
  function draw() external { if (block.prevrandao > 0) a = 2; }
  function mine() external view returns (uint256) { return msg.sender.balance; }
  function size() external view returns (uint256) { return address(this).code.length; }
  function held(address owner) external view returns (uint256) { return owner.balance; }
  function ask(Pair other, address) external view { other.check(); }
  function check() external view {}
  function relay(Pair other) external { other.mint(); }
}
contract Owned { address owner = tx.origin; function ping() external {} }
contract Factory {
  function make() external { new Owned{salt: 0}(); }
  function predict() external view returns (address) {
    bytes32 code = keccak256(type(Owned).creationCode);
    return address(uint160(uint256(keccak256(abi.encodePacked(hex"ff", this, bytes32(0), code)))));
  }
}`

const CHEATS = `struct Item { address target; bytes32[] keys; }
struct Signed { uint8 v; bytes32 r; bytes32 s; uint64 nonce; address implementation; }
interface Cheats {
${`prank(address) prank(address,address) startPrank(address) stopPrank() startBroadcast(uint256)
stopBroadcast() warp(uint256) roll(uint256) deal(address,uint256) setNonce(address,uint64)
chainId(uint256) coinbase(address) store(address,bytes32,bytes32) copyStorage(address,address)
etch(address,bytes~calldata) cloneAccount(address,address) revertToState(uint256) fee(uint256)
txGasPrice(uint256) cool(address) warmSlot(address,bytes32) coolSlot(address,bytes32)
load(address,bytes32) getNonce(address) record() accesses(address) recordLogs() getRecordedLogs()
startMappingRecording() startDebugTraceRecording() expectCall(address,bytes~calldata) expectEmit()
expectSafeMemory(uint64,uint64) assertEq(uint256,uint256) assume(bool) getBlockNumber()
readCallers() toString(uint256) sign(uint256,bytes32) randomUint() label(address,string~calldata)
startStateDiffRecording() stopAndReturnStateDiff() setArbitraryStorage(address) interceptInitcode()
accessList(Item[]~calldata) noAccessList() signAndAttachDelegation(address,uint256)
attachDelegation(Signed~calldata) broadcastRawTransaction(bytes~calldata)
executeTransaction(bytes~calldata) attachBlob(bytes~calldata) fromTheFuture()`
  .split(/\s+/)
  .map((signature) => `function ${signature.replace('~', ' ')} external;`)
  .join('\n')}
  function snapshotState() external returns (uint256);
  function deployCode(string calldata) external returns (address);
  function addr(uint256) external returns (address);
  function signDelegation(address, uint256) external returns (Signed memory);
}
Cheats constant vm = Cheats(0x7109709ECfa91a80626fF3989D68f67F5b1DD12D);`

/** A test of each kind of harmless cheatcode uses these, and then makes the same two calls. */
const HARMLESS = {
  plain: '',
  senders: 'vm.startPrank(ALICE); vm.stopPrank(); vm.startBroadcast(0xb0b);',
  block: 'vm.warp(9e8); vm.roll(99); vm.chainId(10); vm.coinbase(ALICE); vm.fee(7);',
  accounts: `vm.deal(at, 1); vm.setNonce(at, 9); vm.store(at, 0, bytes32(uint256(5)));
    vm.etch(at, at.code);`,
  // forge copies only the slots that the test has loaded.
  copies: `vm.load(at, 0); vm.load(at, bytes32(uint256(1))); vm.cloneAccount(at, AT);
    vm.copyStorage(at, AT); pair = Pair(AT);`,
  snapshots: 'uint256 id = vm.snapshotState(); vm.store(at, 0, 0); vm.revertToState(id);',
  warmth: `vm.load(at, 0); vm.getNonce(at); vm.cool(at); vm.warmSlot(at, 0);
    vm.coolSlot(at, bytes32(uint256(1)));`,
  recording: `vm.record(); vm.recordLogs(); vm.startMappingRecording(); vm.accesses(at);
    vm.getRecordedLogs();`,
  debugging: 'vm.startDebugTraceRecording();',
  expecting: `vm.expectCall(at, ""); vm.expectSafeMemory(0, 9999); vm.expectEmit();
    emit Pair.Synced();`,
  asserting: 'vm.assertEq(1, 1); vm.assume(true); vm.getBlockNumber(); vm.readCallers();',
  outside: 'vm.toString(1); vm.sign(1, 0); vm.randomUint(); vm.label(at, "pair");',
}

const AT = '0x0000000000000000000000000000000000010000'
const KEY = `0x${'b0b'.padStart(64, '0')}`
const ACCESS_LIST = [{ address: AT, storageKeys: [`0x${'0'.repeat(64)}`] }]

const signed = (name, fields) =>
  privateKeyToAccount(KEY).signTransaction({
    chainId: 8453,
    to: AT,
    data: toFunctionSelector(`${name}()`),
    gas: 200_000n,
    maxFeePerGas: parseGwei('10'),
    ...fields,
  })

const [FILL, SYNC] = [
  await signed('fill'),
  await signed('sync', { nonce: 1, accessList: ACCESS_LIST }),
]

const TESTS = `${HEADER}import "../src/Pair.sol";
${CHEATS}
contract PairTest {
  address constant ALICE = address(0xa11ce);
  address constant AT = ${AT};
  Pair pair;
  address at;
  function setUp() public { pair = new Pair(); at = address(pair); }
  function both() internal { pair.sync(); pair.sum(); }
  function place() internal { vm.cloneAccount(at, AT); vm.store(AT, 0, bytes32(uint256(1)));
    vm.store(AT, bytes32(uint256(1)), bytes32(uint256(1))); vm.deal(vm.addr(0xb0b), 1 ether); }
${Object.entries(HARMLESS)
  .map(([kind, code]) => `function test_${kind}() public { ${code} both(); }`)
  .join('\n')}
  function test_stateDiff() public { vm.startStateDiffRecording(); vm.stopAndReturnStateDiff(); both(); }
  function test_arbitrary() public { vm.setArbitraryStorage(ALICE); both(); }
  function test_unchecked() public { pair.sum(); vm.attachBlob(""); pair.sync(); }
  function test_future() public { try vm.fromTheFuture() {} catch {} pair.sync(); }
  function test_intercepted() public { vm.interceptInitcode(); try new Pair{salt: 0}() {} catch {} new Pair(); }
  function test_raw() public {
    place();
    vm.broadcastRawTransaction(hex"${FILL.slice(2)}");
    vm.broadcastRawTransaction(hex"${SYNC.slice(2)}");
    Pair(AT).sum();
  }
  function test_executed() public { place(); vm.executeTransaction(hex"${FILL.slice(2)}"); both(); }
  function test_accessList() public {
    place();
    Item[] memory list = new Item[](1);
    list[0] = Item(AT, new bytes32[](1));
    Pair(AT).fill();
    vm.accessList(list);
    Pair(AT).sync();
    vm.noAccessList();
    Pair(AT).sum();
  }
  function test_delegation() public {
    Pair account = Pair(vm.addr(0xb0b));
    vm.signAndAttachDelegation(at, 0xb0b);
    account.sumThroughSelf();
    account.sync();
    account.fill();
  }
  function test_signedApart() public {
    vm.attachDelegation(vm.signDelegation(at, 0xb0b));
    Pair(vm.addr(0xb0b)).sum();
  }
  function test_looks() public {
    pair.mine();
    pair.size();
    pair.held(address(this));
    pair.held(ALICE);
    pair.ask(new Pair(), address(this));
  }
  function test_prankedDeployCode() public {
    vm.prank(ALICE, ALICE);
    vm.deployCode("Pair.sol:Pair");
    pair.mint();
    pair.mint();
  }
  function test_values() public {
    vm.prank(ALICE, ALICE);
    pair.mint();
    vm.prank(address(0xb0b));
    pair.mint();
    pair.relay(pair);
    vm.txGasPrice(1 gwei);
    pair.work();
    pair.fee();
    vm.fee(1 gwei);
    pair.fee();
    pair.draw();
    new Owned().ping();
  }
}
contract CollisionTest {
  Factory factory = new Factory();
  function setUp() public { Pair pair = new Pair(); vm.prank(factory.predict()); pair.sync(); }
  function test_make() public { factory.make(); }
}`

/** The same calls as signed transactions on Anvil. */
const SENT = benchText(`
  const { privateKeyToAccount } = await import('viem/accounts')
  const { encodeFunctionData } = await import('viem')
  const { abi } = await chain.deploy({ contract: 'Pair' })
  const used = {}
  const send = async (label, to, functionName, more) => {
    const receipt = await chain.send({ to, data: encodeFunctionData({ abi, functionName }), ...more })
    used[label] = String(receipt.gasUsed)
  }
  const fresh = async () => (await chain.deploy({ contract: 'Pair' })).address
  let to = await fresh()
  for (const name of ['sync', 'sum', 'mint', 'draw']) await send(name, name === 'draw' ? await fresh() : to, name)
  to = await fresh()
  await send('fill', to, 'fill')
  await send('listed', to, 'sync', { accessList: [{ ...${JSON.stringify(ACCESS_LIST[0])}, address: to }] })
  const account = privateKeyToAccount('${KEY}').address
  await chain.setCode(account, '0xef0100' + to.slice(2))
  for (const name of ['sumThroughSelf', 'sync', 'fill']) await send('delegated ' + name, account, name)
  ;(await import('node:fs')).writeFileSync('receipts.json', JSON.stringify(used))`)

test("after any cheatcode a call has a receipt's gas, or says why it may not", async () => {
  const repo = forgeRepo({ 'src/Pair.sol': PAIR, 'test/Pair.t.sol': TESTS, 'a.bench.ts': SENT })
  const { run, output } = await repo.bench()
  const receipt = JSON.parse(repo.read('receipts.json'))
  const rows = (name) => Object.values(callsOf(run, `test_${name}`))
  /** Each call's gas, with its caveats; or why it has none. */
  const said = (name) =>
    rows(name).map(({ gas, missing, caveats = [] }) =>
      gas ? [gas.used, ...caveats.map(({ code }) => code)].join(' ') : missing['gas.used'],
    )
  const saying = (text) => expect.stringContaining(text)
  const exact = expect.stringMatching(/^\d+$/)

  for (const kind of Object.keys(HARMLESS))
    expect(said(kind), kind).toEqual([receipt.sync, receipt.sum])
  expect(said('stateDiff')).toEqual(Array(2).fill(saying('vm.startStateDiffRecording')))
  expect(said('arbitrary')).toEqual(Array(2).fill(saying('vm.setArbitraryStorage')))
  expect(said('unchecked')).toEqual([receipt.sum, `${receipt.sync} CHEATCODE_UNCHECKED`])
  expect(rows('unchecked')[1].caveats[0].message).toContain('`vm.attachBlob`')
  expect(rows('future')[0].caveats[0].message).toContain('`vm.fromTheFuture`')
  expect(said('intercepted')).toEqual([saying('mocked'), exact])

  expect(said('raw')).toEqual([receipt.fill, receipt.listed, receipt.sum])
  expect(said('executed')).toEqual([saying('vm.executeTransaction'), receipt.sync, receipt.sum])
  expect(rows('executed')[0].label).toBe('Pair.fill')
  expect(said('accessList')).toEqual([
    receipt.fill,
    `${receipt.listed} ATTACHED_FIELDS`,
    receipt.sum,
  ])

  expect(said('delegation')).toEqual([
    receipt['delegated sumThroughSelf'],
    saying('delegation'),
    receipt['delegated fill'],
  ])
  expect(rows('delegation')[1].label).toBe('Pair.sync')
  expect(rows('signedApart')[0].label).toBe('Pair.sum')

  expect(said('values')).toEqual([
    receipt.mint,
    saying('ORIGIN_NOT_SENDER'),
    saying('ORIGIN_NOT_SENDER'),
    saying('ZERO_GAS_PRICE'),
    saying('ZERO_GAS_PRICE'),
    exact,
    receipt.draw,
    saying('ORIGIN_NOT_SENDER'),
    exact,
  ])

  expect(said('looks')).toEqual([...Array(3).fill(saying('SENDER_COLD')), exact, exact, exact])
  // Only a call that is still pranked has its sender for its origin.
  expect(said('prankedDeployCode').slice(1)).toEqual([receipt.mint, saying('ORIGIN_NOT_SENDER')])

  expect(run.failures).toBe(1)
  expect(output).toContain('vm.resetNonce')
})
