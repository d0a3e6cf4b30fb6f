import { Socket } from 'node:net'
import { Readable } from 'node:stream'
import { expect, onTestFinished, test, vi } from 'vitest'
import { assertMayLoad } from '../../src/rpc/load-permission.js'
import { listProbes, runProbes } from '../../src/rpc.js'
import { startPlainAnvil } from '../support/anvil.js'
import { nodeFees, startHardhat } from '../support/hardhat.js'
import { startPlanted } from '../support/planted.js'
import { until } from '../support/processes.js'
import { repoAt, scratchFolder } from '../support/repo.js'
import { reply, rpcError, startServer } from '../support/server.js'

test("every probe runs against a real Anvil and Hardhat's OP node", async () => {
  const [anvil, hardhat] = await Promise.all([
    startPlainAnvil(['--block-time', '0.3']),
    startHardhat({ blockTime: 300 }),
  ])
  const { results, healthy } = await runProbes({
    urls: [anvil.url.replace('http', 'ws'), hardhat.url],
    probes: ['all'],
    duration: 1000,
    rate: 20,
  })
  expect(results.map(({ probe }) => probe)).toEqual(
    [...listProbes(), ...listProbes()].map(({ name }) => name),
  )
  expect(listProbes()).toHaveLength(17)
  expect(results.filter(({ status }) => status === 'fail' || status === 'skipped')).toEqual([])
  expect(healthy).toBe(true)
  const [plain, op] = results.filter(({ probe }) => probe === 'opStack')
  expect(plain).toMatchObject({
    status: 'warn',
    data: { methods: { eth_sendRawTransactionSync: true, optimism_syncStatus: false } },
  })
  expect(op.data).toMatchObject({
    upgrade: 'isthmus',
    fees: { l1BaseFee: nodeFees.l1BaseFee, baseFeeScalar: nodeFees.baseFeeScalar },
  })
})

function* endless() {
  for (const chunk = Buffer.alloc(2 ** 20, ' '); ; ) yield chunk
}

test.for([
  ['hangs', () => true, 'RPC_TIMEOUT', 200],
  [
    'sends HTML',
    (_, context) => reply(context, 200, '<html><title>Welcome</title></html>'),
    'RPC_INVALID_REPLY',
    5000,
  ],
  [
    'never ends',
    (_, { response }) => Readable.from(endless()).pipe(response),
    'RPC_REPLY_TOO_LARGE',
    20_000,
  ],
  [
    'answers nonsense',
    (_, context) => reply(context, 200, { result: { odd: true } }),
    'RPC_INVALID_REPLY',
    5000,
  ],
])('a server that %s gives a coded error', async ([, intercept, code, timeout]) => {
  const server = await startServer(() => null, { intercept })
  const { results, healthy } = await runProbes({
    urls: [server.url],
    probes: ['chainId', 'blockSync', 'archive', 'opStack', 'batchLimit'],
    timeout,
  })
  expect([healthy, ...results.map(({ errors }) => errors[0].code)]).toEqual([
    false,
    ...Array(5).fill(code),
  ])
})

test('a probe is not retried, one failure stops no other, and events tell of each', async () => {
  const server = await startPlanted({
    answers: { eth_gasPrice: () => Promise.reject(rpcError(-32603, 'Internal error')) },
  })
  const events = []
  const note =
    (kind) =>
    ({ probe }) =>
      events.push(`${kind} ${probe}`)
  await runProbes({
    urls: [server.url],
    probes: ['gasPrice', 'clientVersion'],
    onProgress: note('begin'),
    onError: note('error'),
    onComplete: note('end'),
  })
  expect(events).toEqual([
    'begin gasPrice',
    'error gasPrice',
    'end gasPrice',
    'begin clientVersion',
    'end clientVersion',
  ])
  expect(server.count('eth_gasPrice')).toBe(1)
})

test('no more endpoints are probed at once than allowed', async () => {
  const { url } = await startPlanted({ delay: 20 })
  const counts = [0]
  await runProbes({
    urls: Array(5).fill(url),
    probes: ['gasPrice'],
    concurrency: 2,
    onProgress: () => counts.push(counts.at(-1) + 1),
    onComplete: () => counts.push(counts.at(-1) - 1),
  })
  expect(Math.max(...counts)).toBe(2)
})

test('loads and bad options are refused before any connection', async () => {
  const connect = vi
    .spyOn(Socket.prototype, 'connect')
    .mockImplementation(() => expect.unreachable())
  onTestFinished(() => connect.mockRestore())
  const urls = ['https://node.invalid/key']
  for (const name of ['rateLimit', 'throughput', 'wsConcurrency', 'multicallStress'])
    await expect(runProbes({ urls, probes: ['chainId', name] })).rejects.toMatchObject({
      code: 'LOAD_NOT_AUTHORIZED',
    })
  for (const bad of [
    { urls: ['ftp://x'] },
    { samples: 0 },
    { rate: 1e9 },
    { address: '0x12' },
    { chain: 'mars' },
  ])
    await expect(runProbes({ urls, ...bad })).rejects.toThrow(`  ${Object.keys(bad)[0]}`)
  await expect(runProbes({ urls, probes: ['latencyy'] })).rejects.toMatchObject({
    code: 'PROBE_UNKNOWN',
  })
  expect(connect).not.toHaveBeenCalled()

  const load = (url, sustained) => () =>
    assertMayLoad({ url, authorized: true, sustained, what: 'It', option: '' })
  for (const url of [
    'https://mainnet.base.org',
    'wss://BASE-rpc.publicnode.com./',
    'https://base.drpc.org',
  ])
    expect(load(url, true)).toThrow('public endpoint')
  expect(load('https://mainnet.base.org', false)).not.toThrow()
  expect(load(`https://rpc.ankr.com/base/${'k'.repeat(32)}`, true)).not.toThrow()
})

test('the command exits 0, 1 or 2, writes every format, and shows no key', async () => {
  const [good, stale] = await Promise.all([{}, { age: 900 }].map(startPlanted))
  const repo = repoAt(scratchFolder())
  for (const format of ['terminal', 'markdown', 'html', 'csv', 'json']) {
    const { exitCode, stdout, all } = await repo.cli(
      [
        'rpc',
        'MY_URL',
        `${good.ws}/hiddenKey`,
        '--format',
        format,
        '--region',
        'here',
        '--address',
        `0x${'ab'.repeat(20)}`,
      ],
      { MY_URL: `${good.url}/hiddenKey` },
    )
    expect([exitCode, stdout]).toEqual([0, expect.stringContaining('clientVersion')])
    expect(all).toContain('[16/16]')
    expect(all).not.toContain('hiddenKey')
  }
  expect(await repo.cli(['rpc', stale.url])).toMatchObject({
    exitCode: 1,
    stdout: expect.stringContaining('Failed: blockSync'),
  })
  expect(await repo.cli(['rpc', 'htps://host/hiddenKey'])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringMatching(/^forkbench: URL 1 is not a valid URL[^/]*$/),
  })
})

test('Ctrl-C still writes what was measured', async () => {
  const server = await startPlanted()
  const repo = repoAt(scratchFolder())
  const running = repo.cli([
    'rpc',
    server.url,
    '--probe',
    'chainId,throughput',
    '--duration',
    '60000',
    '--format',
    'json',
    '--output',
    'out.json',
  ])
  await until(() => server.count('eth_blockNumber') > 30)
  running.kill('SIGINT')
  expect((await running).exitCode).toBe(130)
  expect(JSON.parse(repo.read('out.json'))).toMatchObject({
    interrupted: true,
    results: [{ status: 'pass' }, { metrics: { sent: expect.toSatisfy((sent) => sent > 25) } }],
  })
})
