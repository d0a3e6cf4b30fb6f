import { expect, test } from 'vitest'
import { liveEnvironment, liveOptions, startNetwork } from '../support/live.js'
import { benchText, makeRepo } from '../support/repo.js'
import { rpcError, startProvider } from '../support/server.js'

const LOGS = `
  const counter = await chain.deploy({ contract: 'Counter' })
  const [first, second] = chain.accounts
  const { blockNumber: fromBlock } = await chain.write({ ...counter, functionName: 'increment' })
  await chain.write({ ...counter, functionName: 'increment' })
  await chain.write({ ...counter, functionName: 'increment', account: second })
  const events = { ...counter, eventName: 'Counted' }
  await measure.logs('recent', events)
  await measure.logs('by topic', { ...events, args: { by: second.address } })
  await measure.logs('in chunks', { ...events, fromBlock }, { chunkSize: 2, iterations: 3 })
  await measure.logs('genesis', { fromBlock: 0, toBlock: 0 })`

const THROUGHPUT = `
  const counter = await chain.deploy({ contract: 'Counter' })
  const start = performance.now()
  const { throughput } = await measure.throughput('writes', { ...counter, functionName: 'increment' }, { count: 30, accounts: 3 })
  // At that rate 30 writes take longer than the slowest one did, and not as long as the whole call.
  const milliseconds = (30 / throughput.perSecond) * 1000
  expect(milliseconds).toBeLessThan(performance.now() - start)
  expect(milliseconds).toBeGreaterThan(Math.max(...throughput.inclusion.samples))
  expect(await chain.read({ ...counter, functionName: 'count' })).toBe(30n)
  ;(await import('node:fs')).writeFileSync('senders.json', JSON.stringify(chain.accounts.map(({ address }) => address)))`

test('log queries and write throughput, on the local chain and live', async () => {
  const node = await startNetwork()
  const provider = await startProvider(node, {
    alter(call, forward) {
      if (call.method === 'eth_getLogs' && call.params[0].toBlock === '0x0')
        throw rpcError(4444, 'pruned history unavailable')
      return forward()
    },
  })
  const repo = makeRepo({
    options: liveOptions(provider.url),
    files: { 'logs.bench.ts': benchText(LOGS), 'load.bench.ts': benchText(THROUGHPUT) },
  })
  const before = await node.balance()
  const { by, run, output } = await repo.pass([], {
    ...liveEnvironment,
    FORKBENCH_ENV: 'local,live',
  })

  for (const environment of ['local', 'live']) {
    const counts = ['recent', 'by topic', 'in chunks'].map((label) => by(label, environment).logs)
    expect(counts).toMatchObject([
      { count: 3, requests: 1 },
      { count: 1 },
      { count: 3, chunkSize: 2 },
    ])
    expect(counts[2].requests).toBeGreaterThan(1)
    const { throughput } = by('writes', environment)
    expect(throughput).toMatchObject({ sent: 30, included: 30, accounts: 3 })
    expect([throughput.failures, throughput.inclusion.count]).toEqual([{}, 30])
  }
  expect(by('genesis', 'local').logs.count).toBe(0)
  expect(by('genesis', 'live').logs.count).toBeUndefined()
  expect(output).toContain('no history')
  const left = await Promise.all(
    JSON.parse(repo.read('senders.json')).map((each) => node.balance(each)),
  )
  expect(BigInt(run.environments[1].spending.spent)).toBe(
    left.reduce((rest, wei) => rest - wei, before),
  )
})

test('throughput counts failures by kind, and sends nothing that the budget cannot cover', async () => {
  const node = await startNetwork()
  let sends = 0
  const provider = await startProvider(node, {
    alter(call, forward) {
      if (call.method.startsWith('eth_sendRawTransaction') && ++sends > 3)
        throw rpcError(-32000, 'transaction underpriced')
      return forward()
    },
  })
  const body = (count, value) =>
    benchText(
      `await measure.throughput('writes', { to: '0x${'12'.repeat(20)}', value: ${value}n }, { count: ${count}, accounts: 1 })`,
    )
  const repo = makeRepo({
    options: liveOptions(provider.url),
    files: { 'a.bench.ts': body(11, 10n ** 17n) },
  })
  const refused = await repo.bench([], liveEnvironment)
  expect([refused.exitCode, sends]).toEqual([1, 0])
  expect(refused.output).toContain('budget')

  repo.write({ 'a.bench.ts': body(6, 1) })
  const { throughput } = (await repo.pass([], liveEnvironment)).by('writes')
  expect(throughput).toMatchObject({ included: 3, failures: { underpriced: 1, 'not-sent': 2 } })
})

test('throughput asks for consent off loopback, and is refused on a public endpoint', async () => {
  const { measureThroughput } = await import('../../src/measure/throughput.js')
  // The node has no way to send, so nothing can be reached.
  const attempt = (url, options) => measureThroughput({ node: { urls: [url] } }, {}, options)
  await expect(attempt('https://rpc.invalid', {})).rejects.toThrow('{ authorized: true }')
  await expect(attempt('https://sepolia.base.org', { authorized: true })).rejects.toThrow('public')
})
