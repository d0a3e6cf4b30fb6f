import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises'
import { inspect } from 'node:util'
import { expect, onTestFinished, test, vi } from 'vitest'
import { backoffDelay } from '../../src/rpc/pool/dispatch.js'
import { createPool } from '../../src/rpc.js'
import { busiest, echo, ping, testPool, times } from '../support/pool.js'
import { until } from '../support/processes.js'
import { deadUrl, reply, rpcError, seeded, startServer, throttle } from '../support/server.js'

const never = () => new Promise(() => {})

// The clock is simulated, and moves only when every request in flight is one that a server ignores.
// On a busy machine, queueing 10,000 requests again takes longer than this cool-off and this timeout,
// so by the real clock each cool-off would time out good requests and start the next one.
test('10,000 requests over three faulty endpoints all get their answer, within each rate limit', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] })
  onTestFinished(() => vi.useRealTimers())
  const random = seeded(1)
  let ignored = 0
  const faults = [
    throttle,
    () => ++ignored,
    ({ response }) => response.destroy(),
    (context) => reply(context, 200, '<html>'),
    (context) => reply(context, 502, '<html>'),
  ]
  const healthyNow = () => Math.floor(performance.now() / 2000) % 3
  const servers = await times(3, (index) =>
    startServer(echo, {
      intercept: (_, context) =>
        index !== healthyNow() &&
        random() < 0.6 &&
        faults[Math.floor(random() * faults.length)](context),
    }),
  )
  const pool = testPool(
    servers.map(({ url }) => ({
      url,
      timeout: 500,
      retries: 20,
      rateLimit: { requests: 150, per: 100 },
    })),
    { coolOff: { duration: 200 } },
  )
  const total = (count) => pool.stats().reduce((sum, each) => sum + count(each), 0)
  const timedOut = () => total(({ errors }) => errors.timeout ?? 0)
  const answers = times(10_000, (index) => pool.request(ping(index)))
  while (!(await Promise.race([answers, nextTurn()])))
    if (total(({ inFlight }) => inFlight) === ignored - timedOut()) vi.advanceTimersByTime(10)

  expect(await answers).toEqual([...Array(10_000).keys()])
  expect(timedOut()).toBe(ignored)
  for (const { calls } of servers) expect(busiest(calls, 100)).toBeLessThanOrEqual(150)
  expect(new Set(pool.attempts.map(({ kind }) => kind))).toEqual(
    new Set([undefined, 'rate-limit', 'timeout', 'reset', 'invalid-reply', 'server-error']),
  )
})

test('a request keeps its place in the rate limit while this process is too busy to send it', async () => {
  const server = await startServer(echo)
  const pool = testPool([{ url: server.url, rateLimit: { requests: 2, per: 100 } }])
  const answers = times(4, () => pool.request(ping()))
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1300)
  await answers
  expect(busiest(server.calls, 100)).toBeLessThanOrEqual(2)
})

test('a request that timed out keeps its place in the rate limit, as it may yet arrive', async () => {
  const server = await startServer((call) => (call.params[0] === 'hang' ? never() : echo(call)))
  const pool = testPool([
    { url: server.url, timeout: 300, retries: 0, rateLimit: { requests: 1, per: 10 } },
  ])
  const start = performance.now()
  await expect(pool.request(ping('hang'))).rejects.toMatchObject({ kind: 'timeout' })
  await pool.request(ping())
  expect(server.calls.at(-1).at - start).toBeGreaterThan(1250)
})

test('requests are shared by weight, and endpoints change at run time', async () => {
  const [a, b, c] = await times(3, () => startServer(echo))
  const pool = testPool([
    { id: 'a', url: a.url, weight: 3 },
    { id: 'b', url: b.ws },
  ])
  async function share() {
    for (const { calls } of [a, b, c]) calls.length = 0
    for (let done = 0; done < 20; done++) await pool.request(ping())
    return [a, b, c].map(({ calls }) => calls.length)
  }
  expect(await share()).toEqual([15, 5, 0])
  pool.add({ url: c.url, weight: 4 })
  pool.setWeight('a', 0)
  expect(await share()).toEqual([0, 4, 16])
  pool.remove(c.host)
  expect(await share()).toEqual([0, 20, 0])
  expect(pool.stats()).toMatchObject([
    { id: 'a', successes: 15, failures: 0 },
    { id: 'b', successes: 29 },
  ])
})

test('an endpoint that keeps failing cools off, and comes back', async () => {
  let down = true
  const first = await startServer(() => 'first', {
    intercept: (_, context) => down && reply(context, 503, ''),
  })
  const second = await startServer(() => 'second')
  const pool = testPool([first.url, second.url], {
    strategy: 'priority',
    coolOff: { failures: 2, duration: 1500 },
  })
  for (let done = 0; done < 6; done++) expect(await pool.request(ping())).toBe('second')
  expect([first.calls.length, pool.stats()[0].coolingOff]).toEqual([2, true])
  down = false
  await until(async () => (await pool.request(ping())) === 'first')
  expect(await pool.request(ping())).toBe('first')
})

test('fast failover is one pass; backoff goes round as often as each endpoint allows', async () => {
  const failing = await times(2, () =>
    startServer(echo, { intercept: (_, context) => reply(context, 500, '') }),
  )
  const endpoints = failing.map(({ url }, index) => ({ url, retries: index + 1 }))
  await expect(testPool(endpoints, { failover: 'fast' }).request(ping())).rejects.toMatchObject({
    code: 'RPC_SERVER_ERROR',
  })
  expect(failing.map(({ calls }) => calls.splice(0).length)).toEqual([1, 1])
  await expect(testPool(endpoints).request(ping())).rejects.toThrow('HTTP 500')
  expect(failing.map(({ calls }) => calls.length)).toEqual([2, 3])
})

test('the wait doubles, has jitter and has a cap', () => {
  const waits = (round) =>
    Array.from({ length: 200 }, () => backoffDelay(round, { initial: 100, max: 1000 }))
  for (const [round, most] of [
    [0, 100],
    [2, 400],
    [30, 1000],
  ]) {
    expect(waits(round).every((wait) => wait >= most / 2 && wait <= most)).toBe(true)
    expect(new Set(waits(round)).size).toBeGreaterThan(100)
  }
})

test('Retry-After holds back every request to that endpoint, and an hour of it is not waited out', async () => {
  const server = await startServer(echo, {
    intercept: ({ params }, context) =>
      (params[0] === 'long' || server.calls.length === 1) &&
      throttle(context, { 'retry-after': params[0] === 'long' ? '3600' : '1' }),
  })
  const pool = testPool([server.url])
  await Promise.all([
    pool.request(ping()),
    until(() => pool.attempts.length).then(() => pool.request(ping())),
  ])
  expect(server.calls[1].at - server.calls[0].at).toBeGreaterThanOrEqual(1000)
  expect(pool.attempts.map(({ kind, queued }) => [kind, queued > 0])).toEqual([
    ['rate-limit', false],
    [undefined, true],
    [undefined, true],
  ])
  await expect(pool.request(ping('long'))).rejects.toMatchObject({ retryAfter: 3_600_000 })
})

test('a full queue overflows to the next endpoint, and then refuses', async () => {
  const servers = await times(2, () => startServer((call) => sleep(20, echo(call))))
  const pool = testPool(
    servers.map(({ url }) => ({ url, maxConcurrent: 1, maxQueue: 2 })),
    { strategy: 'priority' },
  )
  const outcomes = await times(7, () => pool.request(ping()).catch(({ code }) => code))
  expect(outcomes).toEqual([...Array(6).fill('pong'), 'RPC_QUEUE_FULL'])
  expect(servers.map(({ calls }) => calls.length)).toEqual([3, 3])
})

test('headers and user info are sent, and excluded methods are kept away', async () => {
  const first = await startServer((_, { request }) => [
    request.url,
    request.headers.authorization,
    request.headers['x-key'],
  ])
  const second = await startServer(() => 'second')
  for (const scheme of ['http', 'ws']) {
    const endpoint = {
      url: `${scheme}://me:p%40ss@${first.host}/a?b=c`,
      headers: { 'X-Key': 'k' },
      excludeMethods: ['debug_*'],
    }
    const pool = testPool([endpoint, second.url], { strategy: 'priority' })
    expect(await pool.request(ping())).toEqual(['/a?b=c', `Basic ${btoa('me:p@ss')}`, 'k'])
    expect(await pool.request({ method: 'debug_traceCall' })).toBe('second')
    await expect(testPool([endpoint]).request({ method: 'debug_x' })).rejects.toMatchObject({
      code: 'RPC_NO_ENDPOINT',
    })
  }
})

test('race takes the first good answer and aborts the rest; fanout takes them all', async () => {
  let aborted = false
  const slow = await startServer((_, { response }) =>
    never(response.on('close', () => (aborted = true))),
  )
  const wrong = await startServer(() => Promise.reject(rpcError(-32603, 'Internal error')))
  const good = await startServer(() => until(() => slow.calls.length).then(() => 'good'))
  const pool = testPool([slow.url, wrong.url, good.url])
  expect(await pool.race(ping())).toBe('good')
  await until(() => aborted)
  expect(pool.attempts.map(({ outcome }) => outcome).sort()).toEqual(['aborted', 'failed', 'ok'])
  pool.remove(slow.host)
  expect(await pool.fanout(ping())).toMatchObject([
    { endpoint: wrong.host, error: { kind: 'server-error' } },
    { endpoint: good.host, result: 'good' },
  ])
})

test('a signal or close ends requests that are in flight, queued or waiting to retry', async () => {
  const hanging = await startServer(never)
  const pool = testPool([{ url: hanging.url, maxConcurrent: 1 }])
  const signal = AbortSignal.timeout(50)
  expect(await times(2, () => pool.request(ping(), { signal }).catch(({ name }) => name))).toEqual([
    'TimeoutError',
    'TimeoutError',
  ])
  const retrying = testPool([await deadUrl()], { backoff: { initial: 60_000, max: 60_000 } })
  const codes = times(3, (index) =>
    (index ? pool : retrying).request(ping()).catch(({ code }) => code),
  )
  await until(() => retrying.attempts.length)
  await Promise.all([pool.close(), retrying.close()])
  expect(await codes).toEqual(Array(3).fill('RPC_CLOSED'))
})

test('no error or statistic holds a secret, even one that the endpoint quotes back', async () => {
  const server = await startServer((_, { request }) =>
    Promise.reject(rpcError(-32602, `bad ${request.url}`, { headers: request.headers })),
  )
  const pool = testPool([
    {
      url: `http://hiddenUser:hiddenPass@${server.host}/hiddenPath?key=hidden%2Bquery`,
      headers: { 'x-key': 'Bearer hiddenToken' },
    },
  ])
  const error = await pool.request(ping()).catch((caught) => caught)
  expect(error.message).toContain('bad /***?key=***')
  expect(inspect([{ ...error }, pool.stats(), pool.attempts], { depth: null })).not.toMatch(
    /hidden|aGlkZGVu/,
  )
})

test('bad options name the key, and never its value', () => {
  expect(() => createPool({ endpoints: [] })).toThrow('endpoints: expected at least one')
  expect(() => createPool({ endpoints: ['htp://host/hidden'] })).toThrow(
    /endpoints.0.url: expected an http\(s\) or ws\(s\) URL\nCorrect/,
  )
  expect(() => createPool({ endpoints: [{ url: 'http://127.0.0.1', wieght: 2 }] })).toThrow(
    'did you mean `weight`',
  )
})
