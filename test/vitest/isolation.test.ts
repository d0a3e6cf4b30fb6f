import { createAnvil } from '@viem/anvil'
import { expect, onTestFinished, test } from 'vitest'
import { findBinary } from '../../src/foundry/binaries.js'
import { call } from '../support/hardhat.js'
import { benchText, configText, figuresOf, makeRepo } from '../support/repo.js'
import { deadUrl } from '../support/server.js'

const SHARED_SET_UP = `
import { beforeAll, describe, expect, test as base } from 'forkbench'
const test = base.extend('counter', { scope: 'file' }, ({ chain }) => chain.deploy({ contract: 'Counter' }))
let early
beforeAll(async ({ chain }) => {
  early = await chain.deploy({ contract: 'Counter' })
  await chain.write({ ...early, functionName: 'set', args: [7n] })
})
const count = (chain, contract) => chain.read({ ...contract, functionName: 'count' })

test('messy', async ({ chain, measure }) => {
  await measure.write('first', { ...early, functionName: 'increment' })
  await chain.deploy({ contract: 'Counter' })
  await chain.warp(86_400)
  await chain.impersonate('0x000000000000000000000000000000000000dEaD')
})
describe('group', () => {
  beforeAll(({ chain }) => chain.write({ ...early, functionName: 'set', args: [50n] }))
  test.for([1, 2])('inner %i', async (_, { chain, measure, counter }) => {
    expect([await count(chain, early), await count(chain, counter)]).toEqual([50n, 0n])
    await measure.write('inner', { ...counter, functionName: 'increment' })
  })
})
test('last', async ({ chain, measure, counter }) => {
  expect([await count(chain, early), await count(chain, counter)]).toEqual([7n, 0n])
  const own = await measure.deploy('deploy', { contract: 'Counter' })
  const time = await chain.read({ ...counter, functionName: 'time' })
  await measure.write('time', { ...own.contract, functionName: 'set', args: [1n, time] })
  await expect(chain.send({ account: '0x000000000000000000000000000000000000dEaD', to: early.address })).rejects.toThrow('no key')
})`

test('set-up survives the reset, and no figure depends on which other tests ran', async () => {
  const repo = makeRepo({
    files: {
      'a.bench.ts': benchText(`await measure.deploy('other file', { contract: 'Counter' })`),
      'b.bench.ts': SHARED_SET_UP,
    },
  })
  const whole = figuresOf((await repo.pass()).run)
  const alone = figuresOf((await repo.pass(['b.bench', '-t', 'last'])).run)
  const shuffled = figuresOf((await repo.pass(['--sequence.shuffle', '--sequence.seed=3'])).run)
  expect(whole).toHaveLength(6)
  expect(alone).toEqual(whole.filter(({ id }) => id.includes('> last >')))
  expect(new Set(shuffled)).toEqual(new Set(whole))
})

test("the repo's own tests, benches and projects run as before, and nothing starts for them", async () => {
  const repo = makeRepo({
    options: { anvil: './no-such-anvil', forge: './no-such-forge' },
    files: {
      'own.test.ts': `import { test } from 'vitest'\ntest('own test', () => {})`,
      'own.bench.ts': `import { test } from 'vitest'
        test('own bench', ({ bench }) => bench('sum', () => 1 + 1).run({ iterations: 3, time: 0 }))`,
      'chain.bench.ts': benchText(`await measure.deploy('deploy', { contract: 'Counter' })`),
    },
  })
  expect(await repo.vitest(['run'])).toMatchObject({
    exitCode: 0,
    all: expect.stringMatching(/Tests {2}1 passed \(1\)/),
  })
  expect((await repo.pass(['own.bench'])).run).toBeUndefined()

  repo.write({
    'vitest.config.js': configText({}, { projects: ['packages/*'] }),
    'packages/one/vitest.config.js': 'export default {}',
    'packages/one/one.test.ts': repo.read('own.test.ts'),
    'packages/one/one.bench.ts': repo.read('own.bench.ts'),
  })
  expect((await repo.vitest(['run'])).all).toMatch(/Tests {2}1 passed \(1\)/)
  const { output, run } = await repo.pass()
  expect(output).toMatch(/Tests {2}2 passed \(2\)/)
  expect(run.measurements.map(({ id }) => id)).toEqual(['chain.bench.ts > case > deploy'])
})

test('an Anvil started with @viem/anvil is measured on, and left as it was found', async () => {
  const url = await deadUrl()
  const anvil = createAnvil({
    anvilBinary: findBinary('anvil'),
    host: '127.0.0.1',
    port: Number(new URL(url).port),
  })
  onTestFinished(() => anvil.stop())
  await anvil.start()
  const [from] = await call(url, 'eth_accounts')
  await call(url, 'eth_sendTransaction', [{ from, to: from, value: '0x1' }])
  const state = () =>
    Promise.all([
      call(url, 'eth_getBlockByNumber', ['latest', false]).then(({ hash }) => hash),
      call(url, 'eth_getBalance', [from, 'latest']),
      call(url, 'anvil_getAutomine'),
      call(url, 'eth_gasPrice'),
      call(url, 'eth_accounts'),
    ])
  await expect.poll(() => call(url, 'eth_blockNumber')).toBe('0x1')
  const before = await state()

  const repo = makeRepo({
    options: { environments: { mine: { kind: 'attach', rpc: url } } },
    files: {
      'a.bench.ts': benchText(`
        const account = await chain.impersonate('0x000000000000000000000000000000000000dEaD')
        await chain.fund(account.address, 10n ** 18n)
        await chain.warp(1000)
        await measure.send('transfer', { account, to: '${from}', value: 5n })`),
    },
  })
  const { by, output } = await repo.pass()
  expect(by('transfer')).toMatchObject({ gas: { used: '21000' }, fee: { l1: '0' } })
  expect(output.replace(/\s+/g, ' ')).toContain('GasPriceOracle')
  expect(await state()).toEqual(before)
})
