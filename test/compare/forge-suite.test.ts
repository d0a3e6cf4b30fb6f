import { expect, test } from 'vitest'
import { forgeRepo, HEADER } from '../forge-tests/repo.js'

const BASELINE = 'forkbench.baseline.json'

const BOOK = `${HEADER}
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

const TESTS = `${HEADER}import "../src/Book.sol";
contract BookTest {
  Book book;
  Thing thing;
  function setUp() public {
    // EDIT: new Thing();
    book = new Book();
    thing = new Thing();
  }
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
  const repo = forgeRepo({ 'src/Book.sol': BOOK, 'test/Book.t.sol': TESTS })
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
  expect((await repo.pass()).output).toMatch(
    /Passed: no regressions. \d+ moved by the tests, 2 new, \d+ unchanged/,
  )
  expect(await compare('--strict')).toMatchObject({
    exitCode: 1,
    failures: [{ reason: 'out-of-date' }],
  })

  repo.edit('src/Book.sol', /\/\/ EDIT: /g, '')
  const { exitCode, output } = await repo.bench()
  expect(exitCode).toBe(1)
  expect(output).toContain('Book.idle')
  const { changes } = await compare()
  const [rise, ...others] = changes.filter(
    ({ status }) => status === 'regressed' || status === 'improved',
  )
  expect([rise.label, others]).toEqual(['Book.pay #2', []])
  // EIP-2929: 22,100 for a cold slot that was zero, and a few opcodes to reach it.
  expect(Number(rise.gas.delta) - 22_100).toSatisfy((rest) => rest >= 0 && rest < 40)
})
