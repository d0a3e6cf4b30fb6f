import { decodeFunctionData, multicall3Abi } from 'viem'
import { expect, onTestFinished, test } from 'vitest'
import { identifyProvider } from '../../src/probes/research/provider-fingerprint.js'
import { runProbe, runProbes } from '../../src/rpc.js'
import { startPlanted } from '../support/planted.js'
import { rpcError } from '../support/server.js'

test.for([1, 10, 37, 1000])('a batch limit of %i', async (batch) => {
  expect((await runProbe('batchLimit', (await startPlanted({ batch })).url)).metrics).toEqual({
    maxBatchSize: batch,
  })
})

test('a log range, a log count, a depth of state and a Multicall size', async () => {
  function eth_call([{ data }]) {
    if (decodeFunctionData({ abi: multicall3Abi, data }).args[0].length > 333)
      throw rpcError(-32000, 'out of gas')
    return '0x01'
  }
  const { url } = await startPlanted({ range: 2000, logs: 777, state: 128, answers: { eth_call } })
  const { results } = await runProbes({
    urls: [url],
    probes: ['archive', 'responseSizeLimit', 'multicallStress'],
  })
  expect(results).toMatchObject([
    {
      status: 'warn',
      data: { archive: false, oldLogs: true },
      metrics: { stateBlocks: 128, oldestStateBlock: 99_873 },
    },
    { metrics: { maxBlockRange: 2000, maxLogs: 777 }, data: { sizeLimited: true } },
    { metrics: { maxCalls: 333 } },
  ])
})

test('a limit on connections, also after other probes have had theirs', async () => {
  const { ws } = await startPlanted({ connections: 7 })
  const { results } = await runProbes({
    urls: [ws],
    probes: ['blockSync', 'wsStability', 'wsConcurrency'],
    duration: 500,
  })
  expect(results.slice(1)).toMatchObject([
    { metrics: { drops: 0 } },
    { metrics: { maxConnections: 7 } },
  ])
})

test("an endpoint's throttling ends the ramp, and a slow client says so", async () => {
  const { data, errors } = await runProbe('rateLimit', (await startPlanted({ rate: 5 })).url)
  expect([data.limited, errors[0].code]).toEqual([true, 'RPC_RATE_LIMIT'])

  const stalling = setInterval(
    () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 150),
    200,
  )
  onTestFinished(() => clearInterval(stalling))
  expect(
    (await runProbe('throughput', (await startPlanted()).url, { duration: 1000 })).summary,
  ).toContain('the client was the limit')
})

test('a round trip takes no less than the delay, and no more than its share of the run', async () => {
  const { url, calls } = await startPlanted({ delay: 40 })
  const start = performance.now()
  const { metrics } = await runProbe('latency', url, { samples: 10 })
  const spare = performance.now() - start - 39 * calls.length
  for (const time of [metrics.median, metrics.firstByte]) {
    expect(time).toBeGreaterThanOrEqual(39)
    expect(time).toBeLessThanOrEqual(39 + spare / 5)
  }
})

test('heads from a subscription, and a socket that drops', async () => {
  function eth_subscribe(_, { socket }) {
    const params = { subscription: '0x1', result: { number: '0x1' } }
    setImmediate(() => socket.send(JSON.stringify({ method: 'eth_subscription', params })))
    return '0x1'
  }
  const subscribing = await startPlanted({ answers: { eth_subscribe } })
  expect((await runProbe('wsSubscription', subscribing.ws, { duration: 1500 })).metrics.heads).toBe(
    1,
  )

  const eth_blockNumber = (_, { socket }) =>
    server.calls.length === 2 ? socket.terminate() : '0x1'
  const server = await startPlanted({ answers: { eth_blockNumber } })
  expect(await runProbe('wsStability', server.url, { duration: 1500 })).toMatchObject({
    status: 'warn',
    metrics: { drops: 1 },
  })
})

test('a stale head, drift from a reference, and the wrong chain each fail', async () => {
  const start = Date.now()
  const [stale, behind, reference] = await Promise.all(
    [{ age: 600 }, { head: 99_900 }, {}].map(startPlanted),
  )
  expect(await runProbe('blockSync', stale.url)).toMatchObject({
    status: 'fail',
    metrics: {
      ageSeconds: expect.toSatisfy((age) => age >= 599 && age <= 601 + (Date.now() - start) / 1000),
    },
    errors: [{ code: 'HEAD_STALE' }],
  })
  expect(await runProbe('blockSync', behind.url, { reference: reference.url })).toMatchObject({
    status: 'fail',
    metrics: { driftBlocks: 100 },
  })
  expect(await runProbe('blockSync', reference.url, { reference: behind.url })).toMatchObject({
    status: 'pass',
    metrics: { driftBlocks: 0 },
  })
  const { results } = await runProbes({
    urls: [reference.url],
    probes: ['chainId', 'netVersion'],
    chain: 'base-sepolia',
  })
  expect(results.map(({ errors }) => errors[0].code)).toEqual(['WRONG_CHAIN', 'WRONG_CHAIN'])
})

test('servers 20 ms apart are ranked, equal ones tie, and a disagreement is named', async () => {
  const forked = { eth_getBlockByNumber: () => ({ hash: '0x02', transactions: [] }) }
  const [slow, fast, twin] = await Promise.all(
    [{ delay: 30 }, { delay: 10 }, { delay: 10, answers: forked }].map(startPlanted),
  )
  const ranked = await runProbes({ urls: [slow.url, fast.url], probes: ['latency'] })
  expect(ranked).toMatchObject({
    ranking: { order: [fast.host, slow.host], winner: fast.host },
    disagreements: [],
  })
  const rounds = slow.calls.slice(0, 40).map((call, index) => call.at < fast.calls[index].at)
  expect(rounds).toEqual(rounds.map((_, round) => round % 2 === 0))

  const { ranking, disagreements } = await runProbes({
    urls: [fast.url, twin.url],
    probes: ['latency'],
  })
  expect([ranking.winner, ranking.tie.length]).toEqual([undefined, 2])
  expect(disagreements).toEqual([
    { block: 99_995, field: 'hash', values: { [fast.host]: '0x01', [twin.host]: '0x02' } },
  ])
})

test('a provider is known by its headers, its errors or its host', async () => {
  const byHeader = await startPlanted({ headers: { 'x-alchemy-trace-id': '1' } })
  const byError = await startPlanted({
    answers: {
      web3_clientVersion: () => Promise.reject(rpcError(-32601, 'rpc method is unsupported')),
    },
  })
  const { results } = await runProbes({
    urls: [byHeader.url, byError.url, (await startPlanted()).url],
    probes: ['providerFingerprint'],
  })
  expect(results.map(({ data }) => data.provider)).toEqual([
    'Alchemy',
    'Base public endpoint',
    undefined,
  ])
  const named = (host) => identifyProvider({ host, headers: '', errors: '' })?.provider
  expect(
    [
      'a.infura.io',
      'a.quiknode.pro',
      'rpc.ankr.com',
      'a.publicnode.com',
      'a.chainstack.com',
      'a.drpc.org',
      'infura.io.invalid',
    ].map(named),
  ).toEqual(['Infura', 'QuickNode', 'Ankr', 'PublicNode', 'Chainstack', 'dRPC', undefined])
})
