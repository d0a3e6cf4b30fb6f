import { expect, test } from 'vitest'
import { callsOf, forgeRepo, HEADER, suiteText } from './repo.js'

const POST = 'vault.post(new bytes(3000));'

/** EIP-7623: 21,000, and 10 gas for each zero byte of calldata and 40 for each of the 7 others. */
const POST_ON_OSAKA = `${21_000 + 10 * (4 + 64 + 3008 - 7) + 40 * 7}`

test('inherited tests run, and inline settings count only where forge applies them', async () => {
  const repo = forgeRepo(
    {
      'lib/kit/Kit.sol': `${HEADER}interface Reads { function read() external; }
abstract contract Conformance { Reads subject; function test_conforms() public { subject.read(); } }`,
      'test/Conforms.t.sol': `${HEADER}import {Conformance as Rules, Reads} from "kit/Kit.sol";
import "../src/Vault.sol";
contract Conforms is Rules { function setUp() public { subject = Reads(address(new Vault())); } }`,
      'test/Inline.t.sol': suiteText(`
  function test_plain() public { ${POST} }
  /// forge-config: default.hardfork = "cancun"
  function test_hardfork() public { ${POST} }
  /// forge-config: default.evm_version = "shanghai"
  function test_evmVersion() public { ${POST} }
  /// forge-config: ci.isolate = false
  function test_ci() public { ${POST} }
  /// forge-config: default.isolate = false
  function test_default() public { ${POST} }
  /// forge-config: default.always_use_create_2_factory = true
  function test_unknown() public { ${POST} }`),
    },
    {},
    'remappings = ["kit/=lib/kit/"]\n[profile.ci]',
  )
  const postIn = (run, name) => {
    const { gas, caveats = [] } = callsOf(run, name)['Vault.post']
    return [gas?.used, caveats.map(({ code }) => code).filter((code) => !/FLOOR/.test(code))]
  }
  const { run } = await repo.pass()
  expect(Object.keys(callsOf(run, 'test_conforms'))).toEqual(['Vault.read'])
  for (const name of ['test_plain', 'test_evmVersion', 'test_ci'])
    expect(postIn(run, name), name).toEqual([POST_ON_OSAKA, []])
  expect(postIn(run, 'test_hardfork')[1]).toEqual(['OWN_RULES'])
  expect(postIn(run, 'test_unknown')).toEqual([POST_ON_OSAKA, ['INLINE_SETTING']])
  expect(postIn(run, 'test_default')).toEqual([undefined, []])

  const ci = (await repo.pass([], { FOUNDRY_PROFILE: 'ci' })).run
  for (const name of ['test_ci', 'test_default']) expect(postIn(ci, name)).toEqual([undefined, []])
})

test('a test that only our settings fail is told from a broken one, and can be left out', async () => {
  const repo = forgeRepo({
    'test/Vault.t.sol': `${suiteText(`
  function test_fine() public { vault.set(1); }
  function test_broken() public { revert("a bug"); }
  function test_chainId() public view { require(block.chainid == 31337, "another id"); }
  function test_rules() public view {
    (bool ok, ) = address(5).staticcall{gas: 300}("");
    require(ok, "dearer");
  }
  function test_wallet() public {
    Factory factory = new Factory();
    vm.prank(factory.predict());
    vault.set(1);
    factory.make();
  }`)}
contract Wallet {}
contract Factory {
  function make() external { new Wallet{salt: 0}(); }
  function predict() external view returns (address) {
    bytes32 code = keccak256(type(Wallet).creationCode);
    return address(uint160(uint256(keccak256(abi.encodePacked(hex"ff", this, uint256(0), code)))));
  }
}
contract Unbuilt {
  constructor() { revert("no contract"); }
  function test_never() public {}
}`,
  })
  const { exitCode, output, run } = await repo.bench()
  expect([exitCode, run.failures]).toEqual([1, 5])
  expect(output).toMatch(/a bug\s+It fails under `forge test` too/)
  expect(output).toMatch(/no contract\s+It fails under `forge test` too/)
  expect(output).toMatch(/another id\s+It passes under `forge test`.*chain_id = 31337/)
  expect(output).toMatch(/dearer\s+It passes under `forge test`.*rules \(azul\)/)
  expect(output).toMatch(/--isolate.*vm\.resetNonce.*\s+.*--skip VaultTest\.test_wallet/)

  const skip = ['Unbuilt', 'test_broken', 'VaultTest.test_chainId', 'test_rules']
  repo.configure({ forgeTests: { skip } })
  const passing = await repo.cli(['run', '--skip', 'VaultTest.test_wallet'])
  expect(passing.exitCode, passing.all).toBe(0)
  expect(repo.run().leftOut).toHaveLength(5)
  expect(repo.run().measurements.map(({ label }) => label)).toEqual(['Vault.set'])

  const mistyped = await repo.cli(['run', '--skip', 'test_walet'])
  expect(mistyped.exitCode).toBe(2)
  expect(mistyped.all).toContain('Did you mean test_wallet?')
})
