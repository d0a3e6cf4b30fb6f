import { chmodSync } from 'node:fs'
import { expect, test } from 'vitest'
import { bundledBinary } from '../../src/foundry/binaries.js'
import { partsOf } from '../../src/results/explanation.js'
import { forgeRepo, HEADER } from '../forge-tests/repo.js'

const BANK = `${HEADER}
library Interest {
  function on(uint256 amount, uint256 time) internal pure returns (uint256 owed) {
    owed = amount * time;
    owed /= 100;
  }
}
interface Wrapped { function deposit() external payable; function decimals() external returns (uint8); }
interface Hook { function paid(uint256) external returns (uint256); }
contract Bank {
  uint256 total;
  uint256 opensAt = 500;
  mapping(address => uint256) public owed;
  event Lent(address to);
  function lend(uint256 amount) external {
    require(block.timestamp >= opensAt, "closed");
    owed[msg.sender] += Interest.on(amount, block.timestamp);
    total += amount;
    emit Lent(msg.sender);
  }
  function forgive() external { delete owed[msg.sender]; }
  function pay(address to) external payable { payable(to).transfer(msg.value); }
  function notify() external { total = Hook(msg.sender).paid(total); }
  function wrap(Wrapped token) external payable { token.deposit{value: msg.value}(); total = token.decimals(); }
  function stamp() external { total = gasleft() % 2 == 0 ? 1 : uint256(sha256("odd")); }
}`

const SCENES = `${HEADER}import "../src/Bank.sol";
import "./Vm.sol";
interface More { function warp(uint256) external; function store(address, bytes32, bytes32) external; }
abstract contract Scenes {
  Bank bank;
  uint256 tip = 7;
  address constant ANN = address(0xa11);
  function setUp() public { bank = new Bank(); }
  function paid(uint256 total) external returns (uint256) { return total + tip++; }
  function twice(uint256 amount) external returns (uint256) { return tip = 2 * Interest.on(amount, 3); }
  function test_cheats() public {
    vm.expectRevert();
    bank.lend(1);
    More(address(vm)).warp(600);
    vm.prank(ANN);
    bank.lend(100);
    More(address(vm)).store(address(bank), 0, 0);
    bank.lend(100);
    require(bank.owed(ANN) == 600);
    vm.prank(ANN);
    bank.forgive();
  }
  function test_ether() public {
    bank.pay{value: 1}(ANN);
    bank.pay{value: 1}(ANN);
    bank.wrap{value: 5}(Wrapped(0x4200000000000000000000000000000000000006));
  }
  function test_callback() public { bank.notify(); bank.notify(); new Bank(); }
  function test_gasLeft() public { bank.stamp(); }
  function test_mock() public {
    vm.mockCall(ANN, hex"", abi.encode(9));
    bank.wrap(Wrapped(ANN));
  }
  function test_library() public {
    tip = Interest.on(tip, 300);
    this.twice(5);
    bank.notify();
  }
  function test_region() public {
    bank.notify();
    vm.startSnapshotGas("interest");
    tip = Interest.on(tip, 300);
    bank.notify();
    vm.stopSnapshotGas();
    tip = 1;
  }
}`

/** A replay does not know block hashes, so forge has to list the steps of this one. */
const LISTED = `${HEADER}import "./Scenes.sol";
contract Listed is Scenes { constructor() { require(blockhash(0) != bytes32(uint256(1))); } }`

const REPLAYED = `${HEADER}import "./Scenes.sol";\ncontract Replayed is Scenes {}`

const rowsOf = (run, contract) =>
  run.measurements.filter(({ id }) => id.includes(` > ${contract} > `))

test("a replay of forge's plain trace gives what forge's own steps give, and names a library's line", async () => {
  const repo = forgeRepo({
    'src/Bank.sol': BANK,
    'test/Scenes.sol': SCENES,
    'test/Listed.t.sol': LISTED,
    'test/Replayed.t.sol': REPLAYED,
    'forge.sh': `#!/bin/sh\necho "$@" >> forge.log\nexec "${bundledBinary('forge')}" "$@"`,
  })
  chmodSync(repo.path('forge.sh'), 0o755)
  repo.configure({ forgeTests: true, explain: true, forge: repo.path('forge.sh') })
  const { run } = await repo.pass(['-u'])

  expect(repo.read('forge.log').match(/.*-vvvvv.*/g)).toEqual([
    expect.stringContaining('--skip=test/Replayed.t.sol'),
  ])
  const [replayed, listed] = ['Replayed', 'Listed'].map((name) =>
    rowsOf(run, name).map(({ id, missing, explanation }) =>
      JSON.parse(JSON.stringify({ id, missing, explanation }).replaceAll(name, 'Test')),
    ),
  )
  expect(replayed).toEqual(listed)
  expect(replayed.length).toBeGreaterThan(15)
  for (const { gas, explanation, kind, id } of rowsOf(run, 'Replayed')) {
    const parts = partsOf(explanation)
    expect(
      parts.reduce((sum, part) => sum + part.gas, 0),
      id,
    ).toBe(Number(gas.used))
    if (kind !== 'region')
      expect(
        parts.map((part) => part.kind),
        id,
      ).not.toContain('unplaced')
  }
  const region = partsOf(rowsOf(run, 'Replayed').find(({ kind }) => kind === 'region').explanation)
  const testLines = region
    .filter(({ scope }) => scope === 'Scenes.test_region')
    .map(({ line }) => line)
  const lineOf = (text) => SCENES.split('\n').findLastIndex((line) => line.includes(text)) + 1
  expect(testLines).toContain(lineOf('tip = Interest.on(tip, 300)'))
  expect(testLines).not.toContain(lineOf('tip = 1;'))
  expect(run.sources['src/Bank.sol#Interest.on']).toEqual({
    line: 5,
    text: BANK.split('\n').slice(4, 8).join('\n'),
  })
  expect(Object.keys(run.sources).filter((place) => !place.startsWith('src/'))).toEqual([])

  const ran = run.measurements.flatMap(({ explanation }) => partsOf(explanation))
  const places = ran.map(({ file, scope }) => `${file}#${scope}`)
  expect(run.build.unreached.filter((name) => places.includes(name))).toEqual([])
  expect(run.build.unreached).toContain('src/Vault.sol#Vault.take')

  const loop = 'for (uint256 i; i < 200; i++) owed = uint256(keccak256(abi.encode(i))) * 0 + owed;'
  repo.edit('src/Bank.sol', '    owed /= 100;', `    ${loop}\n    owed /= 100;`)
  const after = await repo.bench(['test/Replayed.t.sol'])
  expect(after.exitCode).toBe(1)
  expect(after.output).toMatch(/\(internal\).*compute in Interest\.on at Bank\.sol:7/s)
  const explained = after.run.measurements.filter(({ explanation }) => explanation)
  expect(explained.map(({ label }) => label)).not.toContain('Bank.wrap')
})
