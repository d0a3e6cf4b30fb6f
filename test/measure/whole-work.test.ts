import { readFileSync } from 'node:fs'
import { toFunctionSelector, toHex } from 'viem'
import { expect, test } from 'vitest'
import { liveEnvironment, liveOptions, startNetwork } from '../support/live.js'
import { makeRepo } from '../support/repo.js'
import { rpcError, startProvider } from '../support/server.js'

const contracts = {
  'contracts/Limits.sol': readFileSync(new URL('../fixtures/Limits.sol', import.meta.url), 'utf8'),
}

const SWALLOW = toFunctionSelector('swallow(address)')

const HEAD = `import { expect, test } from 'forkbench'
import { zeroAddress } from 'viem'
const done = (chain, worker) => chain.read({ ...worker, functionName: 'done' })
async function setUp(chain) {
  const relay = await chain.deploy({ contract: 'Relay', args: [zeroAddress] })
  return async (functionName) => {
    const worker = await chain.deploy({ contract: 'Worker' })
    return [{ ...relay, functionName, args: [worker.address] }, worker]
  }
}
`

const EVERYWHERE = `${HEAD}
test('starving', async ({ chain, measure }) => {
  const call = await setUp(chain)
  for (const [label, name, more] of [
    ['swallow', 'swallow'], ['generous', 'swallow', { gas: 5_000_000n }], ['value', 'swallow', { value: 1n }],
    ['guarded', 'guarded'], ['reserve', 'reserve'], ['plain', 'plain'],
    ['priced', 'priced'], ['priced guard', 'pricedGuard'], ['priced, poor', 'pricedGuard', { account: chain.accounts[5] }],
    ['unpadded', 'padded'], ['padded', 'padded', { dataSuffix: '0x' + 'ab'.repeat(3000) }],
  ]) {
    const [request, worker] = await call(name)
    await measure.write(label, { ...request, ...more })
    expect([label, await done(chain, worker)]).toEqual([label, 1n])
  }
  const [request, worker] = await call('swallow')
  await chain.write(request)
  await measure.deploy('constructor', { contract: 'Relay', args: [worker.address] })
  await measure.throughput('load', request, { count: 2, accounts: 1 })
  expect(await done(chain, worker)).toBe(4n)

  await measure.write('burn', { ...request, functionName: 'burn' })
  const refuse = { ...request, functionName: 'workThenRefuse' }
  await measure.write('late', refuse, { expectRevert: 'late' })
  await measure.write('early', { ...refuse, gas: 25_000n }, { expectRevert: /out ?of ?gas/i })

  const [priced, idle] = await call('priced')
  const once = { iterations: 1, warmups: 0 }
  await measure.read('read priced', priced, once)
  await measure.read('read priced, penniless', { ...priced, account: '0x' + '77'.repeat(20) }, once)
  await measure.read('read under own gas', { ...priced, functionName: 'swallow', gas: 60_000n }, once)
  await measure.read('read burn', { ...priced, functionName: 'burn' }, once)
  await measure.read('read over cap', { ...idle, functionName: 'grow', args: [95_000n] }, once)
  await measure.write('own gas', { ...priced, functionName: 'swallow', gas: 60_000n })
  expect(await done(chain, idle)).toBe(0n)
})

test('no inner call', async ({ chain, measure }) => {
  // It fills a slot only if it has over 400,000 gas.
  const { address } = await chain.deploy({ abi: [], bytecode: '0x6f5a62061a8010600a57005b60015f55005f5260106010f3' })
  await measure.send('cautious', { to: address })
  expect(BigInt(await chain.client.getStorageAt({ address, slot: '0x0' }))).toBe(1n)
})

test('proxies', async ({ chain, measure }) => {
  const worker = await chain.deploy({ contract: 'Worker' })
  for (const [label, target] of [['clone', worker.address], ['clone of nothing', '0x' + '34'.repeat(20)]]) {
    const bytecode = '0x3d602d80600a3d3981f3363d3d373d3d3d363d73' + target.slice(2) + '5af43d82803e903d91602b57fd5bf3'
    await measure.write(label, { ...(await chain.deploy({ abi: worker.abi, bytecode })), functionName: 'work' })
  }
})

test('calldata', async ({ chain, measure }) => {
  const slots = await chain.deploy({ contract: 'Slots' })
  for (const zeros of [0, 1, 7]) {
    await chain.write({ ...slots, functionName: 'fill' })
    const address = '0x' + '00'.repeat(zeros) + '11'.repeat(20 - zeros)
    await measure.write('clear ' + zeros, { ...slots, functionName: 'clear', args: [address] })
  }
  for (const bytes of [0, 3200]) {
    await chain.write({ ...slots, functionName: 'fill' })
    await measure.write('try clear ' + bytes, { ...slots, functionName: 'tryClear', dataSuffix: '0x' + 'ab'.repeat(bytes) })
    expect(await chain.read({ ...slots, functionName: 'load', args: [20n, '0x'] })).toBe(0n)
  }
  for (const [name, bytes] of [['long', 2000], ['short', 0]])
    for (const count of [1n, 2n]) {
      const request = { ...slots, functionName: 'load', args: [count, '0x' + 'ff'.repeat(bytes)] }
      await measure.read(\`read \${name} \${count}\`, request, { iterations: 1, warmups: 0 })
      if (bytes) await measure.write(\`write \${name} \${count}\`, request)
    }
})`

/** A provider that serves no traces, nor any call that `isRefused`. */
async function startPlainProvider(isRefused = (_) => false) {
  return startProvider(await startNetwork({ blockTime: 50 }), {
    alter(call, forward) {
      if (/^(debug|trace)_/.test(call.method) || isRefused(call))
        throw rpcError(-32601, 'rpc method is unsupported')
      // Hardhat's estimate allows for a swallowed call, and geth's and reth's do not.
      const starves = call.method === 'eth_estimateGas' && call.params[0].data?.startsWith(SWALLOW)
      return starves ? toHex(35_000) : forward()
    },
  })
}

const codesOf = ({ caveats = [] }) => caveats.map(({ code }) => code)

test('figures are of the whole work, and free of calldata, on Anvil and on a live network', async () => {
  const { url } = await startPlainProvider()
  const { by } = await makeRepo({
    options: { environments: { local: { kind: 'local' }, ...liveOptions(url).environments } },
    files: { ...contracts, 'a.bench.ts': EVERYWHERE },
  }).pass([], { ...liveEnvironment, FORKBENCH_ENV: 'local,live' })

  for (const environment of ['local', 'live']) {
    const of = (label) => by(label, environment)
    const gas = (label, figure = 'execution') => Number(of(label).gas[figure])
    // Six new slots cost 22,100 each.
    expect(gas('swallow')).toBeGreaterThan(6 * 22_100)
    expect(gas('swallow')).toBe(gas('generous'))
    for (const label of ['swallow', 'generous', 'value', 'guarded', 'constructor', 'load'])
      expect([label, codesOf(of(label))]).toEqual([label, ['ESTIMATE_STARVES']])
    expect(codesOf(of('plain'))).toEqual([])
    expect(gas('plain', 'limit')).toBe(Math.floor((gas('plain', 'estimate') * 6) / 5))
    expect(codesOf(of('burn'))).toContain('GAS_FOLLOWS_LIMIT')
    expect(of('load').throughput).toMatchObject({ included: 2, failures: {} })

    expect(gas('padded', 'work')).toBe(gas('unpadded'))
    expect(gas('padded', 'work')).toBeGreaterThan(22_100)
    expect(gas('try clear 3200', 'work')).toBeGreaterThan(20 * 5000)

    expect(gas('priced')).toBeGreaterThan(6 * 22_100)
    expect([gas('read priced'), gas('read priced, penniless')]).toEqual([
      gas('priced'),
      gas('priced'),
    ])
    expect(gas('priced, poor')).toBe(gas('priced guard'))

    expect(gas('read under own gas', 'used')).toBeLessThan(60_000)
    for (const [label, codes] of Object.entries({
      priced: [],
      'own gas': ['LIMIT_STARVES'],
      'read under own gas': ['LIMIT_STARVES'],
      'read burn': expect.arrayContaining(['GAS_FOLLOWS_LIMIT']),
      clone: [],
      'clone of nothing': ['DELEGATE_NO_CODE'],
    }))
      expect([environment, label, codesOf(of(label))]).toEqual([environment, label, codes])
    expect(of('clone').callee).toMatchObject({ contract: 'Worker', function: 'work' })

    expect(new Set([0, 1, 7].map((zeros) => gas(`clear ${zeros}`, 'used'))).size).toBe(3)
    expect([gas('clear 1'), gas('clear 7')]).toEqual([gas('clear 0'), gas('clear 0')])

    // The floor hides the second slot's read from the gas used. With no long argument, it shows.
    expect(gas('read long 1', 'used')).toBe(gas('read long 2', 'used'))
    for (const count of [1, 2])
      for (const kind of ['read', 'write'])
        expect(gas(`${kind} long ${count}`, 'work')).toBe(gas(`read short ${count}`))
  }
  expect(codesOf(by('read over cap', 'local'))).toEqual(['OVER_GAS_CAP'])
  expect(codesOf(by('cautious', 'local'))).toEqual(['ESTIMATE_STARVES'])
  expect(codesOf(by('reserve', 'local'))).toEqual(['ESTIMATE_STARVES'])
  for (const label of ['swallow', 'value', 'guarded', 'reserve', 'constructor', 'late', 'clear 1'])
    expect([label, by(label, 'live').gas.execution]).toEqual([
      label,
      by(label, 'local').gas.execution,
    ])
})

test('a live endpoint that cannot simulate gives no starved figure, and says what it cannot show', async () => {
  const { url } = await startPlainProvider(
    ({ method, params }) =>
      method === 'eth_simulateV1' || (method === 'eth_call' && params[2]?.[params[0].to]),
  )
  const bench = `${HEAD}
    test('blind', async ({ chain, measure }) => {
      const [request] = await (await setUp(chain))('swallow')
      await expect(measure.write('swallow', request)).rejects.toMatchObject({ code: 'CALL_STARVED' })
      // Hardhat runs every call with no base fee.
      await expect(chain.write({ ...request, functionName: 'baseFee' })).rejects.toThrow(/out of gas.*give it a .gas. over/)
      const slots = await chain.deploy({ contract: 'Slots' })
      await chain.write({ ...slots, functionName: 'fill' })
      await measure.write('clear', { ...slots, functionName: 'clear', args: [slots.address] })
    })`
  const { by } = await makeRepo({
    options: liveOptions(url),
    files: { ...contracts, 'a.bench.ts': bench },
  }).pass([], liveEnvironment)
  expect(codesOf(by('clear'))).toEqual(['STARVATION_UNCHECKED'])
  expect(by('clear').gas.execution).toBeUndefined()
  expect(by('clear').missing['gas.execution']).toContain('capped')
})
