import { expect, test } from 'vitest'
import { benchText } from '../support/repo.js'
import { callsOf, forgeRepo, HEADER } from './repo.js'

const MATH = `${HEADER}
uint256 constant FEE = 30;
library Math {
  function total(uint256 n) internal pure returns (uint256 sum) {
    for (uint256 i; i < n; i++) sum += i;
  }
  function digest(uint256 n) internal pure returns (bytes32) { return sha256(abi.encode(n)); }
}
library Linked { function twice(uint256 n) external pure returns (uint256) { return 2 * n; } }
abstract contract Counter {
  uint256 count;
  function bump() internal { count += 1; }
}
contract Other { uint256 n; function work() external { n = 1; } }`

const TESTS = `${HEADER}import "../src/Math.sol";
import "./Vm.sol";
contract MathTest is Counter {
  Other other;
  function setUp() public { other = new Other(); }
  function total(uint256 n) external pure returns (uint256) { return Math.total(n); }
  function write() external { bump(); count = Math.total(9); }
  function test_library() public pure { require(Math.total(4) == 6); }
  function test_precompile() public pure { require(Math.digest(4) != 0); }
  function test_inherited() public { bump(); }
  function test_viaThis() public view { require(this.total(4) == 6); }
  function test_writeViaThis() public { this.write(); }
  function test_linked() public pure { require(Linked.twice(4) == 8); }
  function test_both() public { other.work(); require(Math.total(4) == 6); }
  function test_onlyCalls() public { other.work(); new Other(); require(FEE < block.chainid); }
  function test_nothing() public view { require(block.chainid > 0); }
  function test_paused() public {
    vm.pauseGasMetering();
    other.work();
    vm.resumeGasMetering();
    require(Math.total(4) == 6);
  }
  function test_regions() public {
    for (uint256 n = 4; n < 6; n++) {
      vm.startSnapshotGas("a > b");
      Math.total(n);
      vm.stopSnapshotGas();
    }
  }
}`

/** The test functions as transactions to a deployed copy, where no forge is involved. */
const SENT = benchText(`
  const suite = await chain.deploy({ contract: 'MathTest' })
  await chain.write({ ...suite, functionName: 'setUp' })
  for (const functionName of ['test_library', 'test_precompile', 'test_inherited', 'test_viaThis', 'test_linked'])
    await measure.write(functionName, { ...suite, functionName })
  const again = await chain.deploy({ contract: 'MathTest' })
  await measure.write('test_writeViaThis', { ...again, functionName: 'test_writeViaThis' })`)

const SELECTOR_GAS = 21_000 + 4 * 16

test("a test that runs the repo's code inside itself has a gated row, and no other test has", async () => {
  const repo = forgeRepo({ 'src/Math.sol': MATH, 'test/Math.t.sol': TESTS, 'a.bench.ts': SENT })
  const { run, by } = await repo.pass(['-u'])
  const internal = (name, from = run) => callsOf(from, name)['(internal)']
  const gasOf = (name, from = run) => Number(internal(name, from).gas.used)

  for (const name of ['library', 'precompile', 'inherited', 'viaThis', 'writeViaThis'])
    expect(gasOf(`test_${name}`), name).toBe(by(`test_${name}`).gas.used - SELECTOR_GAS)
  expect(gasOf('test_linked')).toBe(by('test_linked').gas.used - SELECTOR_GAS)
  expect(internal('test_library')).toEqual({
    id: 'test/Math.t.sol > MathTest > test_library > (internal)',
    label: '(internal)',
    environment: 'local',
    kind: 'internal',
    forgeTest: true,
    gas: { used: expect.any(String) },
  })
  expect(Object.keys(callsOf(run, 'test_onlyCalls'))).toEqual(['Other.work', 'Other.constructor'])
  expect(callsOf(run, 'test_nothing')).toEqual({})
  expect(gasOf('test_paused')).toBeGreaterThan(gasOf('test_library'))

  const regions = callsOf(run, 'test_regions')
  expect(Object.keys(regions)).toEqual(['region a> b', 'region a> b #2', '(internal)'])
  expect(regions['region a> b'].kind).toBe('region')

  repo.edit('src/Math.sol', 'n = 1;', 'n = 1; for (uint256 i; i < 50; i++) n += i;')
  repo.edit('src/Math.sol', 'i < n;', 'i < n + 200 * n;')
  repo.edit('src/Math.sol', 'sum += i;', 'sum += i < n ? i : 0;')
  const after = await repo.bench(['.t.sol'])
  expect(after.exitCode).toBe(1)
  expect(after.output).toContain('test_library')
  const rise = (name) => gasOf(name, after.run) - gasOf(name)
  expect(rise('test_library')).toBeGreaterThan(800 * 50)
  // `Other.work` rose too, and that is in its own row.
  expect(rise('test_both')).toBe(rise('test_library'))
  expect(rise('test_paused')).toBe(rise('test_library'))
  const region = (from) => Number(callsOf(from, 'test_regions')['region a> b'].gas.used)
  expect(region(after.run) - region(run)).toBe(rise('test_library'))

  const hashes = (from) => Object.values(callsOf(from, 'test_onlyCalls')).map((c) => c.inputHash)
  expect(hashes(after.run)).toEqual(hashes(run))
  expect(new Set(hashes(run)).size).toBe(2)
})
