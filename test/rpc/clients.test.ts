import { Connection, PublicKey } from '@solana/web3.js'
import { execa } from 'execa'
import { createPublicClient, parseAbi } from 'viem'
import { expect, test } from 'vitest'
import { startPlainAnvil } from '../support/anvil.js'
import { echo, testPool } from '../support/pool.js'
import { until } from '../support/processes.js'
import { makeRepo, project } from '../support/repo.js'
import { deadUrl, reply, rpcError, startProvider, startServer } from '../support/server.js'

test("viem batches reads into one Multicall through the pool, and decodes a contract's error", async () => {
  const anvil = await startPlainAnvil()
  const { abi, deployedBytecode } = JSON.parse(makeRepo().read('out/Fixtures.sol/Counter.json'))
  const address = `0x${'77'.repeat(20)}`
  await anvil.request('anvil_setCode', [address, deployedBytecode.object])
  await anvil.request('anvil_setStorageAt', [address, '0x0', `0x${'9'.padStart(64, '0')}`])
  const provider = await startProvider(anvil)
  const { transport } = testPool([await deadUrl(), provider.url])

  const client = createPublicClient({ transport, batch: { multicall: { deployless: true } } })
  const reads = ['count', 'spare'].map((functionName) =>
    client.readContract({ address, abi, functionName }),
  )
  expect(await Promise.all(reads)).toEqual([9n, 0n])
  expect(provider.count('eth_call')).toBe(1)
  const set = {
    address,
    abi: [...parseAbi(['function set(uint)', 'error TooHigh(uint, uint)'])],
    functionName: 'set',
    args: [101n],
  }
  await expect(createPublicClient({ transport }).simulateContract(set)).rejects.toThrow(
    /TooHigh.*\(101, 100\)/s,
  )
})

test("Solana's Connection fails over through pool.fetch", async () => {
  const behind = await startServer(() =>
    Promise.reject(rpcError(-32005, 'Node is behind by 42 slots')),
  )
  const healthy = await startServer(({ method }) =>
    method === 'getSlot' ? 7 : { context: { slot: 7 }, value: 5000 },
  )
  const pool = testPool([await deadUrl(), behind.url, healthy.url], { strategy: 'priority' })
  const connection = new Connection(await deadUrl(), { fetch: pool.fetch })
  expect([await connection.getSlot(), await connection.getBalance(PublicKey.default)]).toEqual([
    7, 5000,
  ])
  expect(behind.calls).toHaveLength(2)
})

test('pool.fetch keeps ids, errors and 64-bit numbers, and answers no notification', async () => {
  const server = await startServer(
    ({ method }) =>
      method === 'good' ? 1 : Promise.reject(rpcError(-32602, 'Invalid params', 'why')),
    {
      intercept: (body, context) =>
        body.method === 'big' &&
        reply(context, 200, `{"id":${body.id},"result":18446744073709551615}`),
    },
  )
  const { fetch } = testPool([server.url])
  const send = async (body) =>
    (await fetch(new Request(server.url, { method: 'POST', body }))).text()
  expect(await send('{"id":"a","method":"big"}')).toBe(
    '{"jsonrpc":"2.0","id":"a","result":18446744073709551615}',
  )
  expect(
    JSON.parse(
      await send('[{"id":9,"method":"bad"},{"method":"good"},{"id":0,"method":"good"},3]'),
    ),
  ).toMatchObject([
    { id: 9, error: { code: -32602, message: 'Invalid params', data: 'why' } },
    { id: 0, result: 1 },
    { id: null, error: { code: -32600 } },
  ])
  expect(JSON.parse(await send('{')).error.code).toBe(-32700)
})

test("a subscription hears a real node's heads, and ends when asked", async () => {
  const anvil = await startPlainAnvil()
  const numbers = []
  const pool = testPool([anvil.url, anvil.url.replace('http', 'ws')])
  const subscription = await pool.subscribe({
    params: ['newHeads'],
    onData: ({ number }) => numbers.push(number),
  })
  await anvil.request('anvil_mine', [2])
  await until(() => numbers.length === 2)
  await subscription.unsubscribe()
  expect(numbers).toEqual(['0x1', '0x2'])
  expect(pool.attempts.map(({ method, outcome }) => [method, outcome])).toEqual([
    ['eth_subscribe', 'ok'],
    ['eth_unsubscribe', 'ok'],
  ])
})

test.for([
  ['closes', (socket) => socket.close(), {}],
  ['goes silent', (socket) => socket.pause(), {}],
  ['answers pings and sends nothing', () => {}, { idleTimeout: 300 }],
])('a subscription comes back when the socket %s', async ([, drop, options]) => {
  const server = await startServer(({ method }, { socket }) => {
    const subscription = `0x${server.count('eth_subscribe')}`
    if (method === 'eth_subscribe')
      setImmediate(() =>
        socket.send(
          JSON.stringify({
            method: 'eth_subscription',
            params: { subscription, result: subscription },
          }),
        ),
      )
    return subscription
  })
  const heard = []
  await testPool([{ url: server.ws, heartbeat: 100 }]).subscribe({
    ...options,
    onData: (data) => heard.push(data),
  })
  await until(() => heard.length === 1)
  server.sockets.clients.forEach(drop)
  await until(() => heard.length >= 2)
  expect(heard.slice(0, 2)).toEqual(['0x1', '0x2'])
})

test('forkbench/rpc loads neither vitest nor viem, and an idle pool lets the process end', async () => {
  const server = await startServer(echo)
  const script = `import { registerHooks } from 'node:module'
    registerHooks({ resolve: (name, context, next) => (/^(vitest|viem)/.test(name) ? process.exit(3) : next(name, context)) })
    const pool = (await import('forkbench/rpc')).createPool({ endpoints: process.argv.slice(1) })
    console.log((await pool.fanout({ method: 'echo' })).map(({ result }) => result).join())`
  const { stdout } = await execa(
    process.execPath,
    ['--input-type=module', '-e', script, server.url, server.ws],
    { cwd: project, timeout: 30_000 },
  )
  expect(stdout).toBe('pong,pong')
})
