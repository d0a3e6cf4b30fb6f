import { expect, test } from 'vitest'
import { makeRepo } from '../support/repo.js'

const HEAD = `import { expect, test as base } from 'forkbench'
const test = base.extend('counter', { scope: 'file' }, ({ chain }) => chain.deploy({ contract: 'Counter' }))
const increment = (counter) => ({ ...counter, functionName: 'increment' })
`

const SUITE = `${HEAD}
import { readFileSync } from 'node:fs'
import { getContract, parseAbi } from 'viem'
import { privateKeyToAccount } from 'viem/accounts'

test('variants', async ({ chain, measure, counter }) => {
  for (const variant of ['a', 'b']) {
    await measure.write('write', increment(counter), { variant })
    await measure.read('read', { ...counter, functionName: 'count' }, { variant })
    await measure.deploy('deploy', { contract: 'Doubling' }, { variant })
    await measure.send('send', { to: chain.accounts[1].address }, { variant })
    await measure.logs('logs', counter, { variant, iterations: 1 })
    await measure.throughput('load', increment(counter), { variant, count: 1 })
  }
})

test('callees', async ({ chain, measure, counter }) => {
  const proxy = await chain.deploy({ contract: 'Proxy', args: [counter.address] })
  await measure.write('proxied', { ...increment(counter), address: proxy.address })
  await measure.write('spread', { ...JSON.parse(readFileSync('out/Fixtures.sol/Counter.json', 'utf8')), ...getContract({ ...counter, client: chain.client }), accounts: chain.accounts, from: chain.accounts[0].address, functionName: 'increment' }, { warmups: 0 })
  await measure.write('overload', { ...counter, functionName: 'set(uint key, uint)', args: [1n, 2n] })
  expect(await chain.read({ ...counter, functionName: 'slots(uint256)', args: [1n] })).toBe(2n)
  const { contract } = await measure.deploy('bare', { abi: parseAbi(['function go()']), bytecode: '0x60016000f3' })
  await measure.write('unknown', { ...contract, functionName: 'go' })

  // These have no code of their own before the call.
  await measure.write('precompile', { ...contract, address: '0x' + '4'.padStart(40, '0'), functionName: 'go' })
  const account = privateKeyToAccount('0x' + '42'.repeat(32))
  const authorization = await account.signAuthorization({ address: counter.address, chainId: 0, nonce: 0 })
  const delegated = { ...counter, address: account.address }
  await measure.write('delegating', { ...increment(delegated), authorizationList: [authorization] })
  await measure.write('delegated', increment(delegated))
  expect(await chain.read({ ...delegated, functionName: 'count' })).toBe(2n)
})

let tries = 0
test('retry', { retry: 2 }, async ({ chain, measure, counter }) => {
  expect(await chain.read({ ...counter, functionName: 'count' })).toBe(0n)
  await measure.write('retried', increment(counter))
  await measure.write('try ' + ++tries, increment(counter))
  expect(tries).toBe(3)
})

let repeats = 0
test('repeats', { repeats: 2 }, async ({ chain, measure, counter }) => {
  expect(await chain.read({ ...counter, functionName: 'count' })).toBe(0n)
  await measure.write('repeat ' + ++repeats, increment(counter))
})

let kept
test('first', async ({ measure, counter }) => {
  kept = measure
  await Promise.all(['once', 'twice'].map((label) => measure.write(label, increment(counter))))
})
test('later', async ({ chain, counter }) => {
  await expect(kept.write('late', increment(counter))).rejects.toMatchObject({ code: 'TEST_OVER' })
  expect(await chain.read({ ...counter, functionName: 'count' })).toBe(0n)
})

test('skips itself', async ({ measure, counter, skip }) => {
  measure.write('left behind', increment(counter), { iterations: 100 })
  skip()
})
test('after it', async ({ chain, counter }) => {
  await new Promise((resolve) => setTimeout(resolve, 50))
  expect(await chain.read({ ...counter, functionName: 'count' })).toBe(0n)
})

test('own bench', async ({ bench }) => {
  await bench('my own function', () => {}).run({ iterations: 1, time: 0 })
})`

test('what is recorded: variants, callees, the last try, and nothing after a test ends', async () => {
  const repo = makeRepo({ files: { 'a.bench.ts': SUITE } })
  const { run, by, output } = await repo.pass([
    '--reporter=default',
    '--reporter=json',
    '--outputFile.json=results.json',
  ])
  const inTest = (name) => run.measurements.filter(({ id }) => id.includes(` > ${name} > `))

  expect(inTest('variants').map(({ id, label, variant }) => [id, label, variant])).toEqual(
    ['a', 'b'].flatMap((variant) =>
      ['write', 'read', 'deploy', 'send', 'logs', 'load'].map((label) => [
        `a.bench.ts > variants > ${label} [${variant}]`,
        label,
        variant,
      ]),
    ),
  )

  const own = (contract, name) => ({
    contract,
    function: name,
    source: 'contracts/Fixtures.sol',
    origin: 'own',
  })
  expect(
    ['write', 'read', 'deploy', 'send', 'proxied', 'overload'].map((label) => by(label).callee),
  ).toEqual([
    own('Counter', 'increment'),
    own('Counter', 'count'),
    own('Doubling', 'constructor'),
    undefined,
    own('Counter', 'increment'),
    own('Counter', 'set(uint256,uint256)'),
  ])
  for (const label of ['delegating', 'delegated'])
    expect(by(label).callee).toEqual(own('Counter', 'increment'))
  const { contract } = by('bare').callee
  expect(contract).toMatch(/^0x[0-9a-f]{40}$/i)
  expect(by('unknown').callee).toEqual({ contract, function: 'go', origin: 'external' })

  expect(inTest('retry').map(({ label }) => label)).toEqual(['retried', 'try 3'])
  expect(inTest('repeats').map(({ label }) => label)).toEqual(['repeat 3'])
  for (const label of ['retried', 'repeat 3']) expect(by(label).gas).toEqual(by('write').gas)
  expect([by('late'), by('left behind')]).toEqual([undefined, undefined])

  // The terminal has the user's own table only, and the JSON reporter has ours too.
  expect(output.match(/ hz /g)).toHaveLength(1)
  expect(output).toContain('my own function')
  const [{ assertionResults }] = JSON.parse(repo.read('results.json')).testResults
  expect(assertionResults[0].benchmarks.map(({ tasks }) => tasks[0].name)).toContain('read [b]')
})

test("`benchTables` prints vitest's table for a read", async () => {
  const bench = `${HEAD}test('a', ({ measure, counter }) => measure.read('count', { ...counter, functionName: 'count' }))`
  const { output } = await makeRepo({
    options: { benchTables: true },
    files: { 'a.bench.ts': bench },
  }).pass()
  expect(output).toMatch(/ hz .*\n.*count .* ±.*% +10/)
})
