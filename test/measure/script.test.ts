import { readdirSync } from 'node:fs'
import { keccak256, toHex } from 'viem'
import { expect, test } from 'vitest'
import { KEY, liveEnvironment, liveOptions, OWNER, startNetwork } from '../support/live.js'
import { figuresOf, makeRepo } from '../support/repo.js'

const CONTRACTS = `// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;
library Step { function next(uint256 n) external pure returns (uint256) { return n + 1; } }
contract Child { }
contract Tally {
  error TooFar(uint256 n);
  uint256 public n;
  constructor(uint256 start) { n = start; }
  function bump() external { n = Step.next(n); }
  function spawn() external { new Child(); }
  function refuse() external view { revert TooFar(n); }
}
contract Plain {
  address public last;
  function p256() external view returns (uint256 used) {
    used = gasleft(); (bool ok,) = address(0x100).staticcall(""); used -= gasleft(); require(ok);
  }
  uint256 born = block.number;
  function later() external { require(block.number > born, "same block"); born = 0; }
  function touch() external payable { last = msg.sender; }
  function check(address a) external { require(a.balance > 0, "poor"); last = a; }
}`

const VM = `// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;
interface Vm {
  struct SignedDelegation { uint8 v; bytes32 r; bytes32 s; uint64 nonce; address implementation; }
  function startBroadcast() external;
  function broadcast() external;
  function broadcast(address) external;
  function broadcast(uint256) external;
  function addr(uint256) external returns (address);
  function roll(uint256) external;
  function deal(address, uint256) external;
  function envUint(string calldata) external returns (uint256);
  function envString(string calldata) external returns (string memory);
  function envOr(string calldata, string calldata) external returns (string memory);
  function createSelectFork(string calldata) external returns (uint256);
  function signAndAttachDelegation(address, uint256) external returns (SignedDelegation memory);
}
Vm constant vm = Vm(0x7109709ECfa91a80626fF3989D68f67F5b1DD12D);`

const RELEASE = `// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;
import {vm} from "./Vm.sol";
import {Tally} from "../contracts/Tally.sol";
contract Release {
  function run() external returns (Tally tally, uint256) {
    vm.startBroadcast();
    tally = new Tally(1);
    tally.bump();
    tally.bump{gas: 90000}();
    tally.spawn();
    new Tally{salt: bytes32(uint256(7))}(2);
    payable(address(0xbeef)).transfer(5);
    return (tally, block.chainid);
  }
  function refused() external { vm.startBroadcast(); new Tally(3).refuse(); }
}`

const CASES = `// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;
import {vm} from "./Vm.sol";
import {Plain} from "../contracts/Tally.sol";
contract Cases {
  function pair(address other) public {
    vm.broadcast(); Plain plain = new Plain();
    vm.broadcast(other); plain.touch();
  }
  function pay(uint256 amount) external {
    vm.startBroadcast(); new Plain().touch{value: amount}();
  }
  function salted() external { vm.broadcast(); new Plain{salt: 0}(); }
  function keyed() external { vm.broadcast(vm.envUint("PRIVATE_KEY")); new Plain(); }
  function delegated() external {
    vm.broadcast(); Plain plain = new Plain();
    vm.signAndAttachDelegation(address(plain), 77);
    Plain account = Plain(vm.addr(77));
    vm.broadcast(); account.touch();
  }
  function echo(string[] calldata names, int256 n) external returns (string memory all, int256 same) {
    for (uint256 i; i < names.length; i++) all = string.concat(all, vm.envOr(names[i], "-"), ";");
    same = n;
  }
  function p256() external returns (uint256) { return new Plain().p256(); }
  function negate(int256 n, string calldata text) external pure returns (int256, string memory) { return (-n, text); }
  function later() external { vm.startBroadcast(); Plain plain = new Plain(); vm.roll(block.number + 1); plain.later(); }
  function unsent() external { Plain plain = new Plain(); vm.startBroadcast(); new Plain(); plain.touch(); }
  function cheated() external { vm.deal(address(0xabc), 1); vm.startBroadcast(); new Plain().check(address(0xabc)); }
  function forked() external { vm.createSelectFork(vm.envString("URL")); vm.broadcast(); new Plain(); }
}`

const FILES = {
  'contracts/Tally.sol': CONTRACTS,
  'script/Vm.sol': VM,
  'script/Release.s.sol': RELEASE,
  'script/Cases.s.sol': CASES,
}

const PRELUDE = `import { expect, test } from 'forkbench'
const RELEASE = 'script/Release.s.sol'
const CASES = 'script/Cases.s.sol'
const FACTORY = '0x4e59b44847b379578588920cA78FbF26c0B4956C'
const nonce = (chain) => chain.client.getTransactionCount({ address: chain.accounts[0].address })
`

/** The total is held against the sender's balance, which the node itself keeps. */
const RELEASE_TEST = `
test('release', async ({ chain, measure }) => {
  const balance = () => chain.client.getBalance({ address: chain.accounts[0].address })
  const before = await balance()
  const { contracts, returns, total, receipts } = await measure.script('v1', RELEASE)
  expect(before - (await balance())).toBe(total.fee.total + 5n)
  expect(total.fee.l1).toBeGreaterThan(0n)
  expect(total.gas.used).toBe(receipts.reduce((sum, { gasUsed }) => sum + gasUsed, 0n))
  expect(Object.keys(contracts)).toEqual(['Step', 'Tally', 'Child', 'Tally #2'])
  expect(returns).toEqual({ tally: contracts.Tally.address, 1: BigInt(chain.client.chain.id) })
  expect(await chain.read({ ...contracts.Tally, functionName: 'n' })).toBe(3n)
  expect(await chain.read({ ...contracts['Tally #2'], functionName: 'n' })).toBe(2n)
})`

/** P256VERIFY has a price of its own under each set of rules, and none under `evm_version`'s. */
const RULES_TEST = `
test('rules', async ({ chain }) => {
  const { returns } = await chain.script(CASES, { sig: 'p256' })
  const plain = await chain.deploy({ contract: 'Plain' })
  expect(returns[0]).toBe(await chain.read({ ...plain, functionName: 'p256' }))
})`

const RELEASE_ROWS = [
  ['v1 > Step.constructor', 'deploy'],
  ['v1 > Tally.constructor', 'deploy'],
  ['v1 > Tally.bump', 'write'],
  ['v1 > Tally.bump #2', 'write'],
  ['v1 > Tally.spawn', 'write'],
  ['v1 > Tally.constructor #2', 'deploy'],
  ['v1 > send ether', 'send'],
]

const releaseRows = (run) => run.measurements.filter(({ script }) => script?.label === 'v1')
const OTHER_KEY = keccak256(toHex('a key of some other tool'))

const ON_LOCAL = `${PRELUDE}${RELEASE_TEST}${RULES_TEST}
test('by hand', async ({ chain, measure }) => {
  await measure.script('script', CASES, { sig: 'pay', args: [1n], variant: 'paid' })
  const { contract } = await measure.deploy('deploy', { contract: 'Plain' })
  await measure.write('touch', { ...contract, functionName: 'touch', value: 1n })
})
test('senders', async ({ chain, measure }) => {
  const stranger = '0x000000000000000000000000000000000000dEaD'
  const account = chain.accounts[3]
  const pair = await measure.script('pair', 'Cases', { sig: 'pair(address)', args: [stranger], account })
  expect(pair.receipts.map(({ from }) => from)).toEqual([account.address.toLowerCase(), stranger.toLowerCase()])
  const keyed = await chain.script(CASES, { sig: 'keyed' })
  expect(keyed.receipts[0].from).toBe(chain.accounts[0].address.toLowerCase())
  const own = await measure.script('own key', CASES + ':Cases', { sig: 'keyed', env: { PRIVATE_KEY: 1 } })
  expect(own.receipts[0].from).toBe('0x7e5f4552091a69125d5dfcb7b8c2659029395bdf')
  const { receipts } = await chain.script(CASES, { sig: 'delegated' })
  expect(receipts[1].type).toBe('eip7702')
})
test('no factory', async ({ chain }) => {
  await chain.setCode(FACTORY, '0x')
  expect((await chain.script(CASES, { sig: 'salted' })).receipts[0].to).toBe(FACTORY.toLowerCase())
})
test('nothing broadcast', async ({ chain, measure }) => {
  const names = ['PRIVATE_KEY', 'COPY', 'FORKBENCH_PRIVATE_KEY', 'DEPLOYER', 'NAME', 'GIVEN']
  const echo = await chain.script(CASES, { sig: 'echo(string[],int256)', args: [names, -4n], env: { GIVEN: 'a, "b"' } })
  expect(echo).toEqual({ contracts: {}, receipts: [], returns: { all: '-;-;-;-;tally;a, "b";', same: -4n } })
  expect((await chain.script(CASES, { sig: 'negate', args: [-4, '--broadcast'] })).returns).toEqual({ 0: 4n, 1: '--broadcast' })
  for (const [text, sig] of [[' a ', 'negate'], ['"quoted"', 'negate(int256,string)'], ['', 'negate'], [\`'both" \`, 'negate'], ['two  [words], é', 'negate']])
    expect((await chain.script(CASES, { sig, args: [-4, text] })).returns).toEqual({ 0: 4n, 1: text })
  expect((await chain.script(CASES, { sig: 'later' })).receipts.map(({ status }) => status)).toEqual(['success', 'success'])
  await expect(measure.script('none', CASES, { sig: 'p256' })).rejects.toThrow('broadcasts nothing')
})
test('failures send nothing', async ({ chain }) => {
  await expect(chain.script(RELEASE, { sig: 'refused' })).rejects.toThrow('TooFar(3)')
  await expect(chain.script(CASES, { sig: 'unsent' })).rejects.toThrow('has none on the chain')
  await expect(chain.script(CASES, { sig: 'cheated' })).rejects.toThrow(/poor[^]*without broadcasting/)
  await expect(chain.script(CASES, { sig: 'forked' })).rejects.toThrow(/"URL" not found[^]*option/)
  await expect(chain.script('script/Nope.s.sol')).rejects.toThrow('There is no script at')
  await expect(chain.script(CASES, { arg: [] })).rejects.toThrow('did you mean')
  await expect(chain.script(CASES, { args: [[1]] })).rejects.toThrow('whole signature')
  expect(await nonce(chain)).toBe(0)
})`

test('a script runs on local as if it were written in TypeScript', async () => {
  const stale = 'broadcast/Cases.s.sol/31337/dry-run/run-latest.json'
  const repo = makeRepo({
    options: {
      environments: {
        local: { kind: 'local' },
        live: { ...liveOptions('http://127.0.0.1:9').environments.live, privateKeyEnv: 'DEPLOYER' },
      },
    },
    files: {
      ...FILES,
      'bench/script.bench.ts': ON_LOCAL,
      [stale]: 'mine',
      '.env': `PRIVATE_KEY=${OTHER_KEY}\nCOPY="--private-key $PRIVATE_KEY"\nNAME=tally\nDEPLOYER=${keccak256(KEY)}`,
    },
  })
  const { run, by } = await repo.pass([], { FORKBENCH_PRIVATE_KEY: KEY })
  expect(releaseRows(run).map(({ label, kind }) => [label, kind])).toEqual(RELEASE_ROWS)
  expect(by('v1 > Tally.constructor #2')).toMatchObject({
    id: 'bench/script.bench.ts > release > v1 > Tally.constructor #2',
    script: { label: 'v1', path: 'script/Release.s.sol' },
    callee: { contract: 'Tally', function: 'constructor', source: 'contracts/Tally.sol' },
    code: by('v1 > Tally.constructor').code,
  })
  expect(by('v1 > Tally.bump #2').gas.limit).toBe('90000')
  expect(by('script > Plain.constructor').gas).toEqual(by('deploy').gas)
  expect(by('script > Plain.touch')).toMatchObject({ gas: by('touch').gas, variant: 'paid' })
  expect(by('pair > Plain.touch').caveats).toMatchObject([{ code: 'IMPERSONATED' }])
  expect(by('own key > Plain.constructor').caveats).toBeUndefined()
  expect(repo.read(stale)).toBe('mine')
  expect(readdirSync(repo.path('broadcast'), { recursive: true })).toHaveLength(4)
})

test('a script on a fork is recorded, and repeats offline', async () => {
  const network = await startNetwork({ blockTime: undefined })
  const block = Number(await network.request('eth_blockNumber'))
  const fork = { kind: 'fork', chain: 'base-sepolia', rpc: network.url, block }
  const repo = makeRepo({
    options: { environments: { fork } },
    files: { ...FILES, 'bench/script.bench.ts': PRELUDE + RELEASE_TEST + RULES_TEST },
  })
  const online = await repo.pass()
  expect(releaseRows(online.run).map(({ label, kind }) => [label, kind])).toEqual(RELEASE_ROWS)
  const offline = await repo.pass([], { FORKBENCH_OFFLINE: '1' })
  expect(figuresOf(offline.run)).toEqual(figuresOf(online.run))
})

const ON_LIVE = `${PRELUDE}
test('refusals send nothing', async ({ chain }) => {
  const refused = (options, text) => expect(chain.script(CASES, options)).rejects.toThrow(text)
  await refused({ sig: 'pay', args: [2n * 10n ** 18n] }, 'budget')
  await refused({ sig: 'keyed' }, 'No key is handed to forge')
  await refused({ sig: 'keyed', env: { PRIVATE_KEY: process.env.FORKBENCH_PRIVATE_KEY } }, 'never handed to forge')
  await refused({ sig: 'pair', args: ['0x000000000000000000000000000000000000dEaD'] }, 'not an account of this run')
  await refused({ sig: 'salted' }, 'Deploy the factory')
  await refused({ sig: 'forked', env: { URL: process.env.NETWORK } }, 'a fork that it selects itself')
  expect(await nonce(chain)).toBe(0)
})
test('two senders', async ({ chain, measure }) => {
  const echo = await chain.script(CASES, { sig: 'echo(string[],int256)', args: [['FORKBENCH_PRIVATE_KEY', 'BACKUP'], 0n] })
  expect(echo.returns.all).toBe('-;-;')
  const other = chain.accounts[1].address
  const { contracts } = await measure.script('pair', CASES, { sig: 'pair', args: [other] })
  expect(await chain.read({ ...contracts.Plain, functionName: 'last' })).toBe(other)
})`

test('on a live network a script is checked whole before it is sent, and forge gets no key', async () => {
  const network = await startNetwork()
  const repo = makeRepo({
    options: liveOptions(network.url),
    files: { ...FILES, 'bench/script.bench.ts': ON_LIVE, '.env': `BACKUP=${BigInt(KEY)}` },
  })
  const { by } = await repo.pass([], { ...liveEnvironment, NETWORK: network.url })
  const { transactionHash, gas, fee } = by('pair > Plain.constructor')
  expect(await network.request('eth_getTransactionReceipt', [transactionHash])).toMatchObject({
    from: OWNER.toLowerCase(),
    gasUsed: toHex(BigInt(gas.used)),
    l1Fee: toHex(BigInt(fee.l1)),
  })
})
