import { expect, test } from 'vitest'
import { parseResultSet } from '../../src/results/any-file.js'
import { forgeRepo, HEADER } from '../forge-tests/repo.js'
import { judge } from './forge-runs.js'

const BASELINE = 'forkbench.baseline.json'

const BOOK = `${HEADER}
interface Mintable { function mint() external; }
contract Thing {}
contract Book {
  mapping(bytes32 => address) public at;
  mapping(uint256 => uint256) owed;
  uint256 last;
  function put(bytes32 id, address who) external { at[id] = who; }
  function sum(uint256 count) external view returns (uint256 total) {
    for (uint256 i; i < count; i++) total += owed[i];
  }
  function pay(uint256 amount) external {
    if (amount == 0) return;
    owed[1] += amount;
    // EDIT: last = 1;
  }
  function idle() external {
    // EDIT: last = 2;
  }
}`

const SUM = `${HEADER}
library Sum {
  function of_(uint256 count) internal pure returns (uint256 total) {
    // EDIT: count += 9;
    for (uint256 i; i < count; i++) total += i;
  }
}`

const MOCKS = `${HEADER}import "../src/Book.sol";
contract Token is Mintable {
  uint256 supply;
  function mint() external { supply++; }
  function relay(address to, bytes calldata data) external { (bool ok,) = to.call(data); require(ok); }
}`

const TESTS = `${HEADER}import "../src/Book.sol";
import "../src/Sum.sol";
import "./Mocks.sol";
contract Wrapper { function sum() external pure returns (uint256) { return Sum.of_(1); } }
contract BookTest {
  Book book;
  Thing thing;
  Token token;
  Wrapper wrapper;
  function setUp() public {
    // EDIT: new Thing();
    book = new Book();
    thing = new Thing();
    token = new Token();
    wrapper = new Wrapper();
    token.mint(); // GONE
  }
  function test_mint() public { token.mint(); }
  function test_relay() public { token.relay(address(wrapper), abi.encodeCall(wrapper.sum, ())); }
  function test_put() public {
    for (uint256 i; i < 20; i++) book.put(keccak256(abi.encode(thing, i)), address(thing));
  }
  function test_sum() public view {
    // EDIT: book.sum(5);
    book.sum(2);
  }
  function test_pay() public {
    // EDIT: book.pay(0);
    book.pay(1);
  }
}`

test('edits to tests pass, and do not hide the rise that an edit to a contract makes', async () => {
  const repo = forgeRepo({
    'src/Book.sol': BOOK,
    'src/Sum.sol': SUM,
    'test/Mocks.sol': MOCKS,
    'test/Book.t.sol': TESTS,
  })
  const compare = async (...flags) => {
    const { exitCode, stdout } = await repo.cli([
      'compare',
      BASELINE,
      '.forkbench/latest.json',
      '--format=json',
      ...flags,
    ])
    return { exitCode, ...JSON.parse(stdout) }
  }
  await repo.pass(['-u'])

  repo.edit('test/Book.t.sol', /\/\/ EDIT: /g, '')
  repo.edit('test/Book.t.sol', 'token.mint(); // GONE', '')
  expect((await repo.pass()).output).toMatch(
    /Passed: no regressions. \d+ moved by the tests, 2 new, \d+ unchanged/,
  )
  expect(await compare('--strict')).toMatchObject({
    exitCode: 1,
    failures: [{ reason: 'out-of-date' }],
  })

  repo.edit('src/Book.sol', /\/\/ EDIT: /g, '')
  repo.edit('src/Sum.sol', /\/\/ EDIT: /g, '')
  const { exitCode, output } = await repo.bench()
  expect(exitCode).toBe(1)
  expect(output).toContain('Book.idle')
  const { changes } = await compare()
  const [rise, ...others] = changes
    .filter(({ status }) => status === 'regressed' || status === 'improved')
    .sort((a, b) => b.gas.delta - a.gas.delta)
  // The mock reaches the library through a harness in one call, and none of the repo's code in the other.
  expect([rise, ...others].map(({ label }) => label)).toEqual(['Book.pay #2', 'Token.relay'])
  const mint = changes.find(({ label }) => label === 'Token.mint')
  // EIP-2200: 20,000 to write a slot that was zero, against 2,900.
  expect(mint).toMatchObject({ status: 'moved', gas: { delta: '17100' } })
  // EIP-2929: 22,100 for a cold slot that was zero, and a few opcodes to reach it.
  expect(Number(rise.gas.delta) - 22_100).toSatisfy((rest) => rest >= 0 && rest < 40)
})

test("a new test moves its file's internal rows, unless code that runs inside it changed too", async () => {
  const counter = `${HEADER}contract Counter {
    // EDIT: function version() external pure returns (uint256) { return 2; }
    function one() external pure returns (uint256) { return 1; }
  }`
  const base = `${HEADER}abstract contract Base {
    function twice(uint256 x) internal pure returns (uint256) { /* EDIT */ return 2 * x; }
  }`
  const testOf = (name, parent, call) => `${HEADER}import "../src/Counter.sol";
    import "../src/Base.sol";
    import "../src/Sum.sol";
    contract ${name} ${parent} {
      function test_it() public {
        // EDIT: require(new Counter().version() == 2);
        require(${call}(new Counter().one()) < 99);
      }
    }`
  const repo = forgeRepo({
    'src/Counter.sol': counter,
    'src/Base.sol': base,
    'src/Sum.sol': SUM,
    'test/Calls.t.sol': testOf('Calls', '', 'Sum.of_'),
    'test/Heir.t.sol': testOf('Heir', 'is Base', 'twice'),
  })
  await repo.pass(['-u'])
  for (const file of ['src/Counter.sol', 'test/Calls.t.sol', 'test/Heir.t.sol'])
    repo.edit(file, '// EDIT: ', '')
  repo.edit('src/Base.sol', '/* EDIT */', 'require(x < 9);')
  await repo.bench()
  const { stdout } = await repo.cli([
    'compare',
    BASELINE,
    '.forkbench/latest.json',
    '--format=json',
  ])
  const internal = JSON.parse(stdout).changes.filter(({ label }) => label === '(internal)')
  expect(
    Object.fromEntries(internal.map(({ id, status }) => [id.split(' > ')[1], status])),
  ).toEqual({ Calls: 'moved', Heir: 'regressed' })
})

test('an edit to an interface is one to the contracts only where it changes their code', async () => {
  const repo = forgeRepo({
    'src/Payer.sol': `${HEADER}interface Coin { function pay(uint256 amount) external; /* MORE */ }
      contract Payer { function pay(Coin coin, uint8 amount) external { coin.pay(amount); } }`,
    'test/Payer.t.sol': `${HEADER}import "../src/Payer.sol";
      contract MockCoin { uint256 paid; fallback() external { /* MORE */ } }
      contract PayerTest {
        Payer payer = new Payer();
        Coin coin = Coin(address(new MockCoin()));
        function test_pay() public { payer.pay(coin, 1); }
      }`,
  })
  const run = async () => {
    await repo.pass()
    return parseResultSet(repo.read('.forkbench/latest.json'), 'run')
  }
  const base = await run()
  repo.edit('test/Payer.t.sol', '/* MORE */', 'paid = 1;')
  repo.edit('src/Payer.sol', '/* MORE */', 'function burn() external;')
  expect(judge(base, await run())).toMatchObject({
    reasons: [],
    rows: [expect.stringMatching(/^Payer.pay moved/)],
  })
  repo.edit('src/Payer.sol', 'pay(uint256 amount)', 'pay(uint128 amount)')
  expect(judge(base, await run()).reasons).toEqual(['regressed'])
})
