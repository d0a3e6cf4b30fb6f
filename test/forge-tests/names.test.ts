import { expect, test } from 'vitest'
import { benchText } from '../support/repo.js'
import { callsOf, forgeRepo, HEADER, suiteText } from './repo.js'

const SHARES = `${HEADER}
library Shares { function toShares(uint256 a) external pure returns (uint256) { return a * 2; } }
contract Pool { uint256 total; receive() external payable { total += Shares.toShares(msg.value); } }`

const TOKEN = `${HEADER}contract Token { function mint() external {} }`

const WALLET = `${HEADER}import {Token} from "../lib/Token.sol";
interface IWallet { function execute() external; }
interface IOracle { function price() external returns (uint256); }
abstract contract Owned {
  address public owner;
  function check(uint) external virtual {}
  function renounce() external virtual {}
}
contract Wallet is IWallet, Owned, Token {
  struct Call { address to; }
  uint256 n;
  function execute() external { n++; }
  function batch(Call[] calldata, address payable) external {}
  function refuse() external { revert(); }
  function renounce() external override {}
  function hook() external virtual {}
  receive() external payable {}
}`

const MOCKS = `${HEADER}import {Wallet as Real, IOracle} from "../src/Wallet.sol";
import "../lib/Token.sol";
contract MockWallet is Real {
  function hook() external override {}
  function check(address) external {}
}
contract MockToken is Token {}
contract Router {
  function route(Real wallet) external {
    wallet.execute();
    wallet.execute();
    wallet.hook();
    try wallet.refuse() {} catch {}
  }
}`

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
  }
  function test_inherited() public {
    MockWallet wallet = new MockWallet();
    wallet.execute();
    wallet.batch(new Real.Call[](0), payable(0));
    wallet.owner();
    wallet.check(1);
    wallet.check(address(1));
    wallet.renounce();
    wallet.hook();
    wallet.mint();
    (bool ok, ) = address(wallet).call("");
    require(ok);
    new Real().mint();
    new MockToken().mint();
  }
  function test_routed() public {
    vm.etch(0x1111111111111111111111111111111111111111, address(new MockWallet()).code);
    Router router = new Router();
    router.route(new MockWallet());
    router.route(Real(payable(new Proxy())));
  }
  function test_foreign() public {
    // Each returns a word, and ends in bytes that never run.
    vm.etch(address(0xaaaa), abi.encodePacked(hex"60205ff363", IOracle.price.selector));
    vm.etch(address(0xbbbb), hex"60205ff3");
    vm.etch(address(0xcccc), hex"60205ff3");
    for (uint160 at = 0xaaaa; at <= 0xcccc; at += 0x1111) IOracle(address(at)).price();
    vm.label(address(0xbbbb), "Chainlink");
  }`).replace('import', 'import "../src/Pool.sol";\nimport "./Mocks.sol";\nimport')

const BENCH = benchText(`
  const { address } = await chain.deploy({ contract: 'Pool' })
  await measure.send('pay', { to: address, value: 1n })
  const wallet = await chain.deploy({ contract: 'MockWallet' })
  await measure.write('execute', { ...wallet, functionName: 'execute' })`)

test('a call is named by the code that ran, in forge tests and benches alike', async () => {
  const repo = forgeRepo({
    'src/Pool.sol': SHARES,
    'src/Wallet.sol': WALLET,
    'lib/Token.sol': TOKEN,
    'test/Mocks.sol': MOCKS,
    'test/Vault.t.sol': TESTS,
    'names.bench.ts': BENCH,
  })
  const { run, by } = await repo.pass()
  const labels = (name) => Object.keys(callsOf(run, name))

  expect(labels('test_pay')).toEqual(['Pool.constructor', 'Pool.receive'])
  expect(callsOf(run, 'test_pay')['Pool.receive'].callee).toEqual(by('pay').callee)
  expect(labels('test_delegationLoop')).toEqual(['unknown.0x12345678', 'Vault.set'])

  const homes = Object.values(callsOf(run, 'test_inherited'))
    .filter(({ kind }) => kind !== 'deploy')
    .map(({ label, callee }) => [label, callee.definedIn?.contract])
  expect(homes).toEqual([
    ['MockWallet.execute', 'Wallet'],
    ['MockWallet.batch', 'Wallet'],
    ['MockWallet.owner', 'Owned'],
    ['MockWallet.check(uint256)', 'Owned'],
    ['MockWallet.check(address)', undefined],
    ['MockWallet.renounce', 'Wallet'],
    ['MockWallet.hook', undefined],
    ['MockWallet.mint', 'Wallet'],
    ['MockWallet.receive', 'Wallet'],
    ['Wallet.mint', undefined],
    ['MockToken.mint', undefined],
  ])
  const execute = by('execute')
  expect(execute.callee).toMatchObject({
    contract: 'MockWallet',
    definedIn: { contract: 'Wallet', source: 'src/Wallet.sol', origin: 'own' },
  })

  const routed = callsOf(run, 'test_routed')
  const first = Number(execute.gas.execution)
  // The second finds the slot warm and already written: 100 gas to read and to write, for 22,100.
  expect(routed['Router.route'].inner).toEqual([
    { callee: execute.callee, gas: [`${first}`, `${first - 22_100 + 200}`] },
    {
      callee: { ...execute.callee, function: 'refuse' },
      gas: [expect.any(String)],
      reverted: true,
    },
  ])
  const proxied = routed['Router.route #2'].inner[0]
  expect([proxied.callee, proxied.gas.length]).toEqual([execute.callee, 2])

  const foreign = Object.values(callsOf(run, 'test_foreign'))
  expect(foreign.map(({ label, callee }) => [label, callee.knownAs])).toEqual([
    ['unknown.price', 'IOracle'],
    ['unknown.price #2', 'Chainlink'],
    ['unknown.price #3', undefined],
  ])
})
