import * as fc from 'fast-check'
import { keccak256, toHex } from 'viem'
import { expect, test } from 'vitest'
import { echo, ping, testPool, times } from '../support/pool.js'
import { reply, rpcError, startServer } from '../support/server.js'

test('a split log query gives every log once, in order', async () => {
  let chain
  const server = await startServer(({ method, params: [filter] }) => {
    if (method === 'eth_blockNumber') return toHex(chain.counts.length - 1)
    const [from, to] = [
      Number(filter.fromBlock) || 0,
      filter.toBlock ? Number(filter.toBlock) : chain.counts.length - 1,
    ]
    const logs = chain.counts.flatMap((count, block) =>
      block >= from && block <= to
        ? Array.from({ length: count }, (_, index) => `${block}.${index}`)
        : [],
    )
    if (to - from >= chain.range) throw rpcError(-32000, 'block range too large')
    if (logs.length > chain.size) throw rpcError(-32000, 'too many results')
    return logs
  })
  const pool = testPool([server.url])
  const chains = fc.record({
    counts: fc.array(fc.nat(4), { minLength: 1, maxLength: 60, size: 'max' }),
    range: fc.integer({ min: 1, max: 40 }),
    size: fc.integer({ min: 4, max: 50 }),
  })
  const property = fc.asyncProperty(chains, async (given) => {
    chain = given
    const all = given.counts.flatMap((count, block) =>
      [...Array(count).keys()].map((index) => `${block}.${index}`),
    )
    expect(
      await pool.request({ method: 'eth_getLogs', params: [{ fromBlock: 'earliest' }] }),
    ).toEqual(all)
  })
  await fc.assert(property, { seed: 5, numRuns: 40 })

  chain = { counts: [1, 9], range: 9, size: 5 }
  await expect(
    pool.request({ method: 'eth_getLogs', params: [{ fromBlock: '0x0' }] }),
  ).rejects.toMatchObject({ kind: 'log-size' })
})

test('a batch comes back whole and in order from a server that limits, shuffles and drops', async () => {
  const server = await startServer(
    (call) =>
      call.params[0] === 13
        ? Promise.reject(rpcError(3, 'execution reverted', '0x12'))
        : echo(call),
    {
      async intercept(body, context) {
        if (!Array.isArray(body)) return false
        if (body.length > 7) return reply(context, 413, 'Payload Too Large')
        return reply(context, 200, (await context.answer()).reverse().slice(1))
      },
    },
  )
  const outcomes = await testPool([server.url]).batch(await times(50, ping))
  expect(outcomes.map(({ result, error }) => result ?? error.reply.data)).toEqual(
    [...Array(50).keys()].with(13, '0x12'),
  )
})

test('a batch counts each of its calls against the rate limit', async () => {
  const server = await startServer(echo)
  await testPool([{ url: server.url, rateLimit: { requests: 4, per: 100 } }]).batch(
    await times(8, ping),
  )
  expect(server.calls[4].at - server.calls[3].at).toBeGreaterThanOrEqual(100)
})

test.for([
  ['already known', false, keccak256('0x01')],
  ['nonce too low', true, keccak256('0x01')],
  ['nonce too low', false, 'RPC_NONCE_TOO_LOW'],
])('after a lost reply, "%s" with ours mined: %s', async ([message, mined, expected]) => {
  const server = await startServer(
    ({ method, params }) =>
      method === 'eth_getTransactionByHash'
        ? mined
          ? { hash: params[0] }
          : null
        : Promise.reject(rpcError(-32000, message)),
    { intercept: (_, { response }) => server.calls.length === 1 && response.destroy() },
  )
  const outcome = await testPool([server.url])
    .request({ method: 'eth_sendRawTransaction', params: ['0x01'] })
    .catch(({ code }) => code)
  expect(outcome).toBe(expected)
  expect(server.calls.slice(0, 2).map(({ params }) => params)).toEqual([['0x01'], ['0x01']])
})

test('a transaction that the node signs is never sent twice', async () => {
  const server = await startServer(echo, { intercept: (_, { response }) => response.destroy() })
  await expect(
    testPool([server.url]).request({ method: 'eth_sendTransaction', params: [{}] }),
  ).rejects.toMatchObject({ kind: 'reset' })
  expect(server.calls).toHaveLength(1)
})
