import { expect, test } from 'vitest'
import { readContracts } from '../../src/explain/contracts.js'
import { bundledBinary } from '../../src/foundry/binaries.js'
import { buildContracts } from '../../src/foundry/build.js'
import { runForge } from '../../src/foundry/forge.js'
import { forgeRepo, HEADER } from '../forge-tests/repo.js'

const FILES = {
  'lib/kit/Owned.sol': `${HEADER}
abstract contract Owned { function hand() external { _onHand(); } function _onHand() internal virtual; }`,
  'lib/kit/Fixture.sol': `${HEADER}contract Fixture { uint256 public x = 1; }`,
  'src/Maths.sol': `${HEADER}
type Price is uint256;
function plus(Price a, Price b) pure returns (Price) { return Price.wrap(Price.unwrap(a) + Price.unwrap(b)); }
using {plus as +} for Price global;
function half(uint256 x) pure returns (uint256) { return x / 2; }
library Maths {
  function twice(uint256 x) internal pure returns (uint256) { return 2 * x; }
  function twice(int256[] memory x) internal pure returns (int256) { return 2 * x[0]; }
  function bound(uint256 x) internal pure returns (uint256) { return x % 9; }
  function inTests(uint256 x) internal pure returns (uint256) { return x + 1; }
}
library Other { function twice(uint256 x) internal pure returns (uint256) { return x + x; } }`,
  'src/Shop.sol': `${HEADER}import {Maths as M, Price, half as halve} from "./Maths.sol";
import "../lib/kit/Owned.sol";
interface Pool { function swap() external; }
contract Till { constructor() { _open(); } function _open() private {} function ring() external {} function idle() external {} }
contract Shop is Owned {
  using M for uint256;
  uint256 stock;
  modifier checked() { require(stock < 99, "full { up"); _; }
  function buy(uint256 n) external checked { stock = M.twice(halve(n)).bound(); } // refund()
  function refund() external { stock = Price.unwrap(Price.wrap(1) + Price.wrap(2)); }
  function branch() external { new Till().ring(); }
  function forward(address to, bytes calldata data) external { (bool ok, ) = to.call(data); require(ok); }
  function trade(Pool pool) external { pool.swap(); }
  function _onHand() internal override { stock = 0; }
}
contract MockShop { uint256 public fake = 1; }`,
  'src/mocks/Token.sol': `${HEADER}contract Token { uint256 public supply = 1; }`,
  'script/Deploy.s.sol': `${HEADER}contract Deploy { uint256 public step = 1; }`,
  'test/Maths.t.sol': `${HEADER}import "../src/Maths.sol";
import "../lib/kit/Fixture.sol";
contract MathsTest { function test_one() public pure { Maths.inTests(1); } }`,
}

const call = (name, more) => ({
  id: 'a > b',
  kind: 'write',
  gas: {},
  callee: { contract: 'Shop', function: name },
  ...more,
})
const INTERNAL = {
  id: 'test/Maths.t.sol > MathsTest > test_one > (internal)',
  kind: 'internal',
  gas: {},
  forgeTest: true,
}

test('a run tells edits to contracts from other edits, and knows what cannot have run', async () => {
  const repo = forgeRepo(FILES)
  repo.write({ 'src/Vault.sol': HEADER })
  const build = await buildContracts(bundledBinary('forge'), repo.root)
  const describe = (rows = [INTERNAL], of = build) => readContracts(of, repo.root)(rows).build
  const first = describe()

  const listed = JSON.parse((await runForge(build, ['build', '--sizes', '--json'])).stdout)
  expect(first.sizes).toEqual({
    'src/Shop.sol:Shop': listed.Shop.runtime_size,
    'src/Shop.sol:Till': listed.Till.runtime_size,
  })

  /** What an edit moves. */
  function moved(file, from, to) {
    const before = repo.read(file)
    expect(before).toContain(from)
    repo.edit(file, from, to)
    const { fingerprint, functions, tests } = describe()
    repo.write({ [file]: before })
    const [now, then] = [tests, first.tests].map((each) => each['test/Maths.t.sol'])
    return [
      ...(fingerprint === first.fingerprint ? [] : ['fingerprint']),
      ...['hash', 'imports'].filter((key) => now[key] !== then[key]),
      ...Object.keys(functions).filter((name) => functions[name] !== first.functions[name]),
    ].map((name) => name.replace(/.*#/, ''))
  }
  expect(moved('src/Shop.sol', 'stock = 0;', '\n/* "a */ stock   =\n0; // it\'s }\n')).toEqual([])
  expect(moved('src/Shop.sol', 'fake = 1', 'fake = 2')).toEqual([])
  expect(moved('src/mocks/Token.sol', '= 1', '= 2')).toEqual([])
  expect(moved('script/Deploy.s.sol', '= 1', '= 2')).toEqual([])
  expect(moved('test/Maths.t.sol', 'inTests(1)', 'inTests(2)')).toEqual(['hash'])
  expect(moved('lib/kit/Fixture.sol', '= 1', '= 2')).toEqual(['imports'])
  expect(moved('lib/kit/Owned.sol', '{ _onHand();', '{ _onHand(); _onHand();')).toEqual([
    'fingerprint',
  ])
  expect(moved('src/Maths.sol', 'x + 1', 'x + 2')).toEqual([
    'fingerprint',
    'imports',
    'Maths.inTests',
  ])
  expect(moved('src/Maths.sol', '2 * x[0]', '3 * x[0]')).toContain('Maths.twice(int256[])')
  expect(moved('src/Shop.sol', 'full { up', 'full {  up')).toEqual(['fingerprint', 'Shop.checked'])
  expect(moved('src/Shop.sol', 'refund() external', 'refund() public')).toEqual([
    'fingerprint',
    'Shop.refund',
  ])

  /** Less the function behind an operator, which always counts. */
  function reached(...rows) {
    const { functions, unreached } = describe(rows)
    const names = Object.keys(functions).filter((name) => !unreached.includes(name))
    return names.map((name) => name.replace(/.*#|\(.*/g, '')).filter((name) => name !== 'plus')
  }
  expect(reached(call('buy'))).toEqual([
    'half',
    'Maths.twice',
    'Maths.twice',
    'Maths.bound',
    'Shop.checked',
    'Shop.buy',
  ])
  expect(describe([call('refund')]).unreached).not.toContain('src/Maths.sol#plus')
  expect(reached(call('hand'))).toEqual(['Shop._onHand'])
  expect(reached(INTERNAL)).toEqual(['Maths.inTests'])
  expect(reached(call('branch'))).toEqual([
    'Till.constructor',
    'Till._open',
    'Till.ring',
    'Shop.branch',
  ])
  // Only a trace tells where a low-level call, or one through an interface, went.
  expect(reached(call('forward'))).toContain('Till.idle')
  expect(reached(call('trade'))).toContain('Till.idle')
  const inner = [{ callee: { contract: 'Till', function: 'ring' } }]
  const traced = reached(call('forward', { forgeTest: true, inner }))
  expect([traced.includes('Till.ring'), traced.includes('Till.idle')]).toEqual([true, false])

  repo.edit('src/Shop.sol', 'uint256 stock;', 'uint256 stock; function() internal hook = _onHand;')
  expect(reached(call('buy'))).toContain('Shop._onHand')

  repo.edit('foundry.toml', 'optimizer = true', 'optimizer = true\noptimizer_runs = 201')
  repo.write({ 'src/Shop.sol': FILES['src/Shop.sol'] })
  const rebuilt = await buildContracts(bundledBinary('forge'), repo.root)
  expect(describe([], rebuilt).fingerprint).not.toBe(first.fingerprint)
})
