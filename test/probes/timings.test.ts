// On a simulated clock, so that the figures are exact however busy the machine is.
import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { sampleLatencies } from '../../src/probes/research/latency.js'
import { rateLimit } from '../../src/probes/research/rate-limit.js'
import { throughput } from '../../src/probes/research/throughput.js'
import { wsSubscription } from '../../src/probes/research/websocket.js'
import { RpcError } from '../../src/rpc/errors.js'

const { sleep } = vi.hoisted(() => ({
  sleep: (time) => new Promise((resolve) => setTimeout(resolve, Math.ceil(time))),
}))
vi.mock('node:timers/promises', () => ({ setTimeout: sleep }))
beforeEach(() => void vi.useFakeTimers())
afterEach(() => void vi.useRealTimers())

/** Runs a probe to its end against an endpoint that `answer` plays. */
async function probed(run, answer, settings = {}) {
  async function exchange(call, options) {
    const start = performance.now()
    const outcome = await answer(call, options)
    const duration = performance.now() - start
    return { ...outcome, duration, firstByte: duration }
  }
  const client = { exchange, close() {}, drops: () => 0 }
  const { signal } = new AbortController()
  const target = { signal, settings, sleep, exchange, send: exchange, connect: () => client }
  const finding = run(target)
  await vi.runAllTimersAsync()
  return finding
}

/** Lets `rate` requests a second through, and saves up no more than one second's worth. */
function limitedTo(rate) {
  let [tokens, at] = [rate, performance.now()]
  return () => {
    tokens = Math.min(rate, tokens + (rate * (performance.now() - at)) / 1000)
    at = performance.now()
    return tokens >= 1 && tokens-- ? { result: '0x1' } : { error: new RpcError('rate-limit') }
  }
}

test('the ramp stops at a rate limit, and sustained load comes to it', async () => {
  const ramp = await probed(rateLimit.run, limitedTo(20))
  expect(ramp.metrics).toEqual({ limit: 20, cleanRate: 10, burstAccepted: 20 })
  expect(ramp.data.steps.map(({ rate }) => rate)).toEqual([1, 10, 50])
  const load = await probed(throughput.run, limitedTo(20), { rate: 50, duration: 3000 })
  expect(load.metrics).toMatchObject({ sustainedRate: 20, sent: 150 })
})

test('a slow server cannot hide its queue', async () => {
  let freeAt = 0
  function oneAtATime() {
    freeAt = Math.max(freeAt, performance.now()) + 50
    return sleep(freeAt - performance.now()).then(() => ({ result: '0x1' }))
  }
  const { metrics, timings } = await probed(throughput.run, oneAtATime, {
    rate: 40,
    duration: 2000,
  })
  // 80 requests at 50 ms each end at 4,000 ms, and the last was due at 1,975.
  expect([metrics.sustainedRate, timings.fromSchedule.max]).toEqual([20, 2025])
})

test('a delay is measured, and a cache is noticed', async () => {
  const seen = new Set()
  async function answer({ params: [address] = [] }) {
    await sleep(address && !seen.has(address) ? 220 : 100)
    seen.add(address)
    return { result: '0x0' }
  }
  const [{ metrics, data }] = await probed((target) => sampleLatencies([target], 10), answer)
  expect(metrics).toMatchObject({ median: 100, firstByte: 100, errorRate: 0 })
  expect(data.caching).toEqual([expect.stringContaining('repeated')])
})

test('heads that come half a second after polling sees them', async () => {
  const start = performance.now()
  function answer({ method }, options) {
    if (method === 'eth_subscribe')
      for (let number = 1; number < 8; number++)
        setTimeout(() => options.listener.onData({ number }), 250 * number + 500)
    return { result: Math.floor((performance.now() - start) / 250) }
  }
  const { metrics } = await probed(wsSubscription.run, answer, { duration: 2500 })
  expect(metrics).toMatchObject({ heads: 7, delay: 500 })
})
