import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { makeRepo } from '../support/repo.js'

const SOURCE = `pragma solidity ^0.8.24;
contract Inner { function fail() external pure { revert(); } function get() external pure returns (uint) { return 1; } }
contract Middle { function pass(Inner inner) external pure { inner.fail(); } }
contract Outer {
  struct Order { uint amount; string note; uint8 salt; }
  function nested(Middle middle, Inner inner) external { middle.pass(inner); }
  function ask(Inner inner) external { inner.get(); }
  function place(Order[] calldata orders) external {}
  function num(uint8) external {}
  function num(uint256) external {}
  function spend(uint words) external { assembly { mstore(mul(words, 32), 1) } }
}
contract Huge { bytes public constant DATA = hex"${'ab'.repeat(24_600)}"; }`

const NOWHERE = `'0x${'12'.repeat(20)}'`
const set = (value) => `{ ...counter, functionName: 'set', args: [${value}] }`
const outer = (name, args) => `{ ...outer, functionName: '${name}', args: [${args}] }`
/** A call to the first account, which delegates in the same transaction. */
const delegated = (address, nonces, chainId = 'await chain.client.getChainId()') =>
  `await measure.write('a', { ...${set('1n')}, address: chain.accounts[0].address, authorizationList: [await chain.accounts[0].signAuthorization({ address: ${address}, chainId: ${chainId}, nonce: ${nonces} + await chain.client.getTransactionCount(chain.accounts[0]) })] })`

/** One line of a bench, and what its error must say. */
const MISTAKES: [string, RegExp][] = [
  [
    `await measure.write('a', ${set('101n')})`,
    /Measuring "a": set\(\) reverted: TooHigh\(101, 100\).*expectRevert/,
  ],
  [`await measure.write('a', ${set('101n')}, { variant: 'v' })`, /Measuring "a \[v\]"/],
  [`await chain.write(${set('101n')})`, /^(?!.*expectRevert).*TooHigh\(101, 100\)/],
  ["await measure.read('a', { ...counter, functionName: 'refuse' })", /reverted: not today/],
  [`await measure.write('a', ${set('1n')}, { expectRevert: true })`, /expected to revert/],
  [`await measure.write('a', { ...${set('1n')}, gas: 23_000n })`, /out ?of ?gas/i],
  ["await measure.write('a', { ...counter, functionName: 'nothing' })", /Could not encode nothing/],
  ["await chain.deploy({ contract: 'Countr' })", /Counter/],
  ["chain.abi('Countr')", /Counter/],
  ["await chain.deploy({ contract: 'Twin' })", /contracts\/A.sol:Twin, contracts\/B.sol:Twin/],
  ["await chain.deploy({ contract: 'Proxy' })", /takes 1 argument/],
  ["await chain.deploy({ contract: 'Huge' })", /Deploying Huge.* 24,\d{3} bytes.*limit of 24,576/],
  [
    "await chain.deploy({ contract: 'UsesLibrary', libraries: { Dubling: counter.address } })",
    /"Dubling".*Fixtures.sol:Doubling/,
  ],
  [
    `await Promise.all(['a', 'a'].map((label) => measure.write(label, ${set('1n')})))`,
    /used twice/,
  ],
  [`await measure.write('a', ${set('1n')}, { variant: '' })`, /variant/],
  ["await chain.deploy({ abi: [], bytecode: '00'.repeat(49_153) })", /init code is 49,153 bytes/],
  ["await measure.write('a')", /no request/],
  [`await measure.write('a', () => JSON.parse('{'))`, /SyntaxError/],
  [`await chain.client.readContract({ ...counter, functionName: 'refuse' })`, /refuse/],

  [
    `await chain.write(${outer('place', "[{ amount: 1n, note: '' }]")})`,
    /`orders\[0\].salt` \(uint8\) is missing/,
  ],
  [
    `await chain.write(${outer('place', '[{ amount: 1n, salt: 1 }]')})`,
    /`orders\[0\].note` \(string\) is missing/,
  ],
  [
    `await chain.write(${outer('place', "[[1n, '', 1], [1n, '', 256]]")})`,
    /`orders\[1\].salt`.*256/,
  ],
  [`await chain.write(${outer('num', '5')})`, /'num\(uint\d+\)' or 'num\(uint\d+\)'/],
  [
    `await chain.write(${outer('nested', "(await chain.deploy({ contract: 'Middle' })).address, (await chain.deploy({ contract: 'Inner' })).address")})`,
    /inner call that failed is Middle.pass → Inner.fail/,
  ],
  [`await chain.write(${outer('ask', NOWHERE)})`, /last call was to 0x1212.*no code/],

  [`await measure.write('a', { ...${set('1n')}, address: ${NOWHERE} })`, /no code on this chain/],
  [
    `await chain.write({ ...${set('1n')}, address: '0x' + '0'.repeat(40) })`,
    /no code on this chain/,
  ],
  [
    `await measure.read('a', { ...counter, functionName: 'refuse', address: ${NOWHERE} })`,
    /no code on this chain/,
  ],
  [
    `await measure.throughput('a', { ...${set('1n')}, address: ${NOWHERE} })`,
    /no code on this chain/,
  ],
  [delegated('counter.address', 0), /no code on this chain.*has nonce \d+ and needs \d+/],
  [delegated('counter.address', 1, '5'), /no code on this chain.*is for chain 5/],
  [delegated(NOWHERE, 1), /delegates to 0x1212.*no code on this chain/],

  [`await measure.write('a', ${set('1n')}, { gas: 30_000n })`, /`gas` is in the options/],
  [
    `await measure.write('a', async () => (${set('1n')}), { value: 5n })`,
    /`value` is in the options/,
  ],
  [`await measure.write('a', ${set('1n')}, { iteration: 3 })`, /Did you mean `iterations`/],
  [
    `await measure.write('a', { ...${set('1n')}, iterations: 3 })`,
    /`iterations` is in the request/,
  ],
  [`await chain.write({ ...${set('1n')}, from: ${NOWHERE} })`, /`from`.*Name it `account`/],
  [`await chain.write({ ...${set('1n')}, valeu: 1n })`, /Name it `value`/],
  [`await measure.send('a', { ...${set('1n')}, to: ${NOWHERE} })`, /no `functionName`.*`write`/],

  [`await measure.write('a', ${outer('spend', '100_000n')})`, /at most 16,777,216/],
  [`await measure.write('a', { ...${set('1n')}, gas: 16_777_217n })`, /asks for 16,777,217 gas/],
  [
    "await measure.write('a', { ...(await chain.deploy({ contract: 'Relay', args: ['0x' + '0'.repeat(40)] })), functionName: 'endless', args: [(await chain.deploy({ contract: 'Worker' })).address] })",
    /not enough for its inner calls/,
  ],
  [
    "await measure.read('a', { ...(await chain.deploy({ contract: 'Relay', args: ['0x' + '0'.repeat(40)] })), functionName: 'endless', args: [(await chain.deploy({ contract: 'Worker' })).address] })",
    /not enough for its inner calls/,
  ],

  [`measure.write('a', ${set('1n')})`, /did not wait for its measurement "a"/],
  [`measure.write('a', ${set('101n')}); await chain.write(${set('2n')})`, /did not wait/],
  [`measure.write('a', ${set('1n')}, { iterations: 50 })`, /did not wait/],
]

test('each mistake in a bench file says what is wrong, at its line and with no frame of ours', async () => {
  const twin = 'pragma solidity ^0.8.0; contract Twin {}'
  const lines = [
    "import { test as base } from 'forkbench'",
    "const test = base.extend('counter', { scope: 'file' }, ({ chain }) => chain.deploy({ contract: 'Counter' })).extend('outer', { scope: 'file' }, ({ chain }) => chain.deploy({ contract: 'Outer' }))",
    ...MISTAKES.flatMap(([code], index) => [
      `test('${index}', async ({ chain, measure, counter, outer }) => {`,
      code,
      '})',
    ]),
  ]
  const repo = makeRepo({
    files: {
      'contracts/A.sol': twin,
      'contracts/B.sol': twin,
      'contracts/Outer.sol': SOURCE,
      'contracts/Limits.sol': readFileSync(
        new URL('../fixtures/Limits.sol', import.meta.url),
        'utf8',
      ),
      'a.bench.ts': lines.join('\n'),
    },
  })
  const { exitCode, output } = await repo.bench([
    '--reporter=default',
    '--reporter=json',
    '--outputFile.json=results.json',
  ])
  const [{ assertionResults }] = JSON.parse(repo.read('results.json')).testResults
  expect(exitCode, output).toBe(1)
  for (const [index, [code, words]] of MISTAKES.entries()) {
    const { failureMessages } = assertionResults[index]
    expect.soft(failureMessages, code).toEqual([expect.stringMatching(words)])
    const frames = failureMessages[0]?.split('\n').filter((line) => /^\s+at /.test(line))
    const place = `a.bench.ts:${4 + 3 * index}:`
    expect.soft(frames?.[0], code).toContain(place)
    expect.soft(output, code).toContain(place)
  }
  expect(output).toMatch(/^\s+4\| await measure.write\('a'.*\n\s+\|\s+\^/m)
  expect(output).not.toMatch(/^\s+(at|❯) .*(dist|src|node_modules)\//m)
  expect(output).not.toContain('Unhandled')
})
