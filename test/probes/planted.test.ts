import { setTimeout as sleep } from 'node:timers/promises'
import { decodeFunctionData, multicall3Abi, toHex } from 'viem'
import { expect, onTestFinished, test } from 'vitest'
import { identifyProvider } from '../../src/probes/research/provider-fingerprint.js'
import { runProbe, runProbes } from '../../src/rpc.js'
import { startPlanted } from '../support/planted.js'
import { rpcError } from '../support/server.js'

const within20 = (value) =>
  expect.toSatisfy((found) => Math.abs(found - value) <= 0.2 * value, `within 20% of ${value}`)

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

test('a rate limit: the ramp stops at it, and sustained load comes to it', async () => {
  const { results } = await runProbes({
    urls: [(await startPlanted({ rate: 20 })).url],
    probes: ['rateLimit', 'throughput'],
    duration: 3000,
  })
  expect(results[0].metrics).toMatchObject({ limit: within20(20), cleanRate: 10 })
  expect(results[0].metrics.burstAccepted).toBeLessThan(50)
  expect(results[0].data.steps.map(({ rate }) => rate)).toEqual([1, 10, 50])
  expect(results[1]).toMatchObject({
    metrics: { sustainedRate: within20(20) },
    errors: [{ code: 'RPC_RATE_LIMIT' }],
  })
})

test('a slow server cannot hide its queue, and a slow client says so', async () => {
  let freeAt = 0
  function eth_blockNumber() {
    freeAt = Math.max(freeAt, performance.now()) + 50
    return sleep(freeAt - performance.now(), '0x1')
  }
  const { url } = await startPlanted({ answers: { eth_blockNumber } })
  const { metrics, timings } = await runProbe('throughput', url, { rate: 40, duration: 2000 })
  // 80 requests at 50 ms each end at 4 s, and the last was due at 2 s.
  expect([metrics.sustainedRate, timings.fromSchedule.max]).toEqual([within20(20), within20(2000)])

  const stalling = setInterval(
    () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 150),
    200,
  )
  onTestFinished(() => clearInterval(stalling))
  expect(
    (await runProbe('throughput', (await startPlanted()).url, { duration: 1000 })).summary,
  ).toContain('the client was the limit')
})

test('a delay, and a cache', async () => {
  const seen = new Set()
  const eth_getBalance = ([address]) =>
    seen.has(address) ? '0x0' : seen.add(address) && sleep(120, '0x0')
  const { metrics, data } = await runProbe(
    'latency',
    (await startPlanted({ delay: 100, answers: { eth_getBalance } })).url,
    { samples: 10 },
  )
  expect(metrics).toMatchObject({ median: within20(100), firstByte: within20(100), errorRate: 0 })
  expect(data.caching).toEqual([expect.stringContaining('repeated')])
})

test('late heads, and a socket that drops', async () => {
  const start = Date.now()
  const number = (ago = 0) => toHex(Math.floor((Date.now() - ago - start) / 250) + 10)
  function eth_subscribe(_, { socket }) {
    let last = number(500)
    const timer = setInterval(() => {
      if (number(500) === last) return
      last = number(500)
      socket.send(
        JSON.stringify({
          method: 'eth_subscription',
          params: { subscription: '0x1', result: { number: last } },
        }),
      )
    }, 5)
    socket.on('close', () => clearInterval(timer))
    return '0x1'
  }
  const server = await startPlanted({ answers: { eth_subscribe, eth_blockNumber: () => number() } })
  expect((await runProbe('wsSubscription', server.ws, { duration: 2500 })).metrics.delay).toEqual(
    within20(500),
  )
  server.sockets.once('connection', (socket) => setTimeout(() => socket.terminate(), 400))
  expect(await runProbe('wsStability', server.url, { duration: 1500 })).toMatchObject({
    status: 'warn',
    metrics: { drops: 1 },
  })
})

test('a stale head, drift from a reference, and the wrong chain each fail', async () => {
  const [stale, behind, reference] = await Promise.all(
    [{ age: 600 }, { head: 99_900 }, {}].map(startPlanted),
  )
  expect(await runProbe('blockSync', stale.url)).toMatchObject({
    status: 'fail',
    metrics: { ageSeconds: within20(600) },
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
