import { expect, test } from 'vitest'
import { benchText } from '../support/repo.js'
import { callsOf, forgeRepo, HEADER, suiteText } from './repo.js'

const SHARES = `${HEADER}
library Shares { function toShares(uint256 a) external pure returns (uint256) { return a * 2; } }
contract Pool { uint256 total; receive() external payable { total += Shares.toShares(msg.value); } }`

const TESTS = suiteText(`
  function test_pay() public {
    (bool ok, ) = address(new Pool()).call{value: 1}("");
    require(ok);
  }
  function test_delegationLoop() public {
    (address a, address b) = (address(0xa11ce), address(0xb0b));
    vm.etch(a, abi.encodePacked(hex"ef0100", a));
    vm.etch(b, abi.encodePacked(hex"ef0100", vault));
    (bool ok, ) = a.call{gas: 100000}(hex"12345678");
    require(!ok);
    Vault(payable(b)).set(1);
  }`).replace('import', 'import "../src/Pool.sol";\nimport')

const BENCH = benchText(`
  const { address } = await chain.deploy({ contract: 'Pool' })
  await measure.send('pay', { to: address, value: 1n })`)

test('a call is named by the code that ran, in forge tests and benches alike', async () => {
  const repo = forgeRepo({
    'src/Pool.sol': SHARES,
    'test/Vault.t.sol': TESTS,
    'names.bench.ts': BENCH,
  })
  const { run, by } = await repo.pass()
  const labels = (name) => Object.keys(callsOf(run, name))

  expect(labels('test_pay')).toEqual(['Pool.constructor', 'Pool.receive'])
  expect(callsOf(run, 'test_pay')['Pool.receive'].callee).toEqual(by('pay').callee)
  expect(labels('test_delegationLoop')).toEqual(['unknown.0x12345678', 'Vault.set'])
})
