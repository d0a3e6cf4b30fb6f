import assert from 'node:assert/strict'
import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { makeRepo } from '../support/repo.js'
import { interleave, millisecondsOf, seconds, times } from '../support/rounds.js'

const [SUITES, TESTS_IN_EACH] = [8, 13]
const BASELINE = 'forkbench.baseline.json'
const HEADER = '// SPDX-License-Identifier: MIT\npragma solidity ^0.8.24;\n'

/** After Base's commerce-payments: signed payments into an escrow, which a fee is taken from. */
const ESCROW = `${HEADER}
import {SafeERC20, IERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {ECDSA} from "@openzeppelin/contracts/utils/cryptography/ECDSA.sol";

contract Escrow {
    using SafeERC20 for IERC20;
    struct Payment { address payer; address receiver; IERC20 token; uint120 most; uint16 feeBps; uint256 salt; }
    struct State { bool collected; uint120 capturable; uint120 refundable; }
    mapping(bytes32 => State) public states;
    uint256 captures;
    event Moved(bytes32 indexed id, Payment payment, uint256 amount);

    function idOf(Payment calldata payment) public view returns (bytes32) {
        return keccak256(abi.encode(block.chainid, address(this), keccak256(abi.encode(payment))));
    }
    function authorize(Payment calldata payment, uint120 amount, bytes calldata signature) external {
        bytes32 id = idOf(payment);
        require(amount <= payment.most && !states[id].collected, "refused");
        require(ECDSA.recover(id, signature) == payment.payer, "not signed");
        states[id] = State(true, amount, 0);
        payment.token.safeTransferFrom(payment.payer, address(this), amount);
        emit Moved(id, payment, amount);
    }
    function capture(Payment calldata payment, uint120 amount) external {
        bytes32 id = idOf(payment);
        states[id].capturable -= amount;
        states[id].refundable += amount;
        // The edit goes here.
        uint256 fee = uint256(amount) * payment.feeBps / 10_000;
        if (fee > 0) payment.token.safeTransfer(msg.sender, fee);
        payment.token.safeTransfer(payment.receiver, amount - fee);
        emit Moved(id, payment, amount);
    }
}`

const testText = (_, index) => `function test_${index}(uint64 amount) external {
    Escrow.Payment memory payment = Escrow.Payment(payer, address(0xbeef), token, amount, ${25 * index}, ${index});
    (uint8 v, bytes32 r, bytes32 s) = vm.sign(KEY, escrow.idOf(payment));
    escrow.authorize(payment, amount, abi.encodePacked(r, s, v));
    escrow.capture(payment, amount / 2);
    require(token.balanceOf(address(escrow)) == amount - amount / 2);
    escrow.states(escrow.idOf(payment));
  }`

const suiteText = (index) => `${HEADER}import "../contracts/Escrow.sol";
import {OpenZeppelinToken} from "../contracts/OpenZeppelin.sol";
interface Vm {
  function addr(uint256) external returns (address);
  function prank(address) external;
  function sign(uint256, bytes32) external returns (uint8, bytes32, bytes32);
}
contract Payments${index} {
  Vm constant vm = Vm(0x7109709ECfa91a80626fF3989D68f67F5b1DD12D);
  uint256 constant KEY = ${index + 1};
  Escrow escrow = new Escrow();
  IERC20 token = new OpenZeppelinToken(1e24);
  address payer = vm.addr(KEY);
  function setUp() external {
    token.transfer(payer, 1e24);
    vm.prank(payer);
    token.approve(address(escrow), type(uint256).max);
  }
  ${Array.from({ length: TESTS_IN_EACH }, testText).join('\n  ')}
}`

function makeEscrowRepo() {
  const suites = Array.from({ length: SUITES }, (_, at) => [
    `forge-test/P${at}.t.sol`,
    suiteText(at),
  ])
  return makeRepo({ 'contracts/Escrow.sol': ESCROW, ...Object.fromEntries(suites) })
}

export async function measure() {
  const repo = await makeEscrowRepo()
  rmSync(repo.path('vitest.config.js'))
  const remove = (name) => rmSync(repo.path(name), { recursive: true, force: true })
  /** Each run asks solc again, as the first one after an edit does. A rise fails it. */
  function timed(...flags) {
    remove('.forkbench/analysis')
    return millisecondsOf(() =>
      repo.cli(['run', ...flags]).catch((error) => assert.equal(error.exitCode, 1)),
    )
  }
  const explained = () =>
    repo.json('.forkbench/latest.json').measurements.filter((row) => row.explanation)
  async function update(...flags) {
    remove(BASELINE)
    const time = await timed('-u', ...flags)
    return { time, bytes: statSync(repo.path(BASELINE)).size }
  }

  const { plain, all } = await interleave(
    { plain: () => update(), all: () => update('--explain') },
    3,
  )
  await update('--explain')
  assert.equal(explained().length, 6 * SUITES * TESTS_IN_EACH)

  const source = repo.path('contracts/Escrow.sol')
  writeFileSync(
    source,
    readFileSync(source, 'utf8').replace('// The edit goes here.', 'captures++;'),
  )
  await repo.forge(['build'])
  const { unnamed, named } = await interleave(
    { unnamed: () => timed(), named: () => timed('--explain') },
    3,
  )
  const { stdout } = await repo.cli(['run', '--explain']).catch((error) => error)
  assert.match(stdout, /storage write to `captures`/)
  assert.equal(explained().length, SUITES * TESTS_IN_EACH)

  const tests = `${SUITES * TESTS_IN_EACH} forge tests of an escrow`
  const row = (work, ours, beside, most, show = seconds) => ({
    work,
    ours: show(ours),
    beside: `${show(beside)} with explain off`,
    result: times(ours / beside),
    target: `at most ${most}×`,
    met: ours <= most * beside,
  })
  return [
    row(`\`-u --explain\` on ${tests}`, all.time, plain.time, 3),
    row(`Naming one new storage write that shows in all ${tests}`, named, unnamed, 2),
    row(
      'Their baseline with causes',
      all.bytes,
      plain.bytes,
      2,
      (bytes) => `${Math.round(bytes / 1000)} KB`,
    ),
  ]
}
