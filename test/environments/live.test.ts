import { setTimeout as sleep } from 'node:timers/promises'
import { keccak256, parseEther, toHex, zeroHash } from 'viem'
import { expect, test } from 'vitest'
import { deriveAccounts } from '../../src/environments/live/keys.js'
import { KEY, liveEnvironment, liveOptions, OWNER, startNetwork } from '../support/live.js'
import { benchText, makeRepo } from '../support/repo.js'
import { rpcError, seeded, startProvider, throttle } from '../support/server.js'

const samplesOf = (run, environment) =>
  run.measurements
    .filter((each) => each.environment === environment && each.fee)
    .flatMap((each) => each.samples ?? each)
const total = (values) => values.reduce((sum, value) => sum + BigInt(value), 0n)

async function expectReceipts(node, samples) {
  for (const { transactionHash, gas, fee } of samples) {
    const receipt = await node.request('eth_getTransactionReceipt', [transactionHash])
    expect([gas.used, fee.l1, fee.gasPrice].map(BigInt)).toEqual(
      [receipt.gasUsed, receipt.l1Fee, receipt.effectiveGasPrice].map(BigInt),
    )
  }
}

test('the example suite on a fork and live: same execution, the receipts, and the balance change', async () => {
  const node = await startNetwork()
  const provider = await startProvider(node)
  const { live } = liveOptions(provider.url).environments
  const repo = makeRepo({
    template: 'example',
    options: {
      environments: { live, fork: { kind: 'fork', chain: 'base-sepolia', rpc: provider.url } },
    },
  })
  repo.write({ '.env': `FORKBENCH_PRIVATE_KEY=${KEY.slice(2)}\n` })
  const { run, output } = await repo.pass([], { FORKBENCH_ENV: 'fork,live' })

  const execution = (name) =>
    run.measurements
      .filter((each) => each.environment === name && !each.userOperation)
      .map(({ id, gas }) => [id, gas.execution])
  const { length } = execution('live')
  expect(length).toBeGreaterThanOrEqual(26)
  expect(run.measurements.filter((each) => each.userOperation)).toHaveLength(2)
  expect(execution('live')).toEqual(execution('fork'))
  await expectReceipts(node, samplesOf(run, 'live'))
  const held = total(
    await Promise.all(deriveAccounts(KEY).map(({ address }) => node.balance(address))),
  )
  expect(BigInt(run.environments[1].spending.spent)).toBe(parseEther('10') - held)
  expect(held - (await node.balance())).toBeLessThan(10n ** 12n)
  expect(output).toContain(`The environments agree on ${length} measurements`)
  expect(output + repo.read('.forkbench/latest.json')).not.toContain(KEY.slice(2))
})

test('lost replies, stale reads, wrong preconfirmations and 429s change no figure', async () => {
  const node = await startNetwork({ blockTime: 200 })
  const random = seeded(11)
  const asked = new Map()
  const lost = new Set()
  const provider = await startProvider(node, {
    async intercept({ method, params }, context) {
      if (method !== 'eth_sendRawTransaction' || lost.has(params[0]))
        return random() < 0.1 && throttle(context)
      lost.add(params[0])
      await context.answer()
      // Every other one is mined before the client finds out.
      if (lost.size % 2) await sleep(450)
      return context.response.destroy()
    },
    async alter(call, forward) {
      const behind = toHex(Math.max(2, Number(await node.request('eth_blockNumber')) - 2))
      if (call.method === 'eth_blockNumber') return behind
      if (call.method !== 'eth_getTransactionReceipt')
        return forward({
          ...call,
          params: call.params.map((each) => (['latest', 'pending'].includes(each) ? behind : each)),
        })
      const receipt = await forward()
      const times = receipt
        ? asked.set(call.params[0], (asked.get(call.params[0]) ?? 0) + 1).get(call.params[0])
        : 9
      const wrong = [{ blockHash: zeroHash }, { blockHash: keccak256('0x') }, {}][times - 1]
      return wrong ? { ...receipt, l1Fee: '0x1', ...wrong } : receipt
    },
  })
  const repo = makeRepo({
    options: liveOptions(provider.url),
    files: {
      'a.bench.ts': benchText(`
        const { contract } = await measure.deploy('deploy', { contract: 'Counter' })
        const first = await measure.write('first', { ...contract, functionName: 'increment' })
        const later = await measure.write('later', { ...contract, functionName: 'increment' }, { iterations: 2 })
        expect(first.gas.used - later.gas.used).toBe(17_100n)
        expect(later.gas.estimate).toBeLessThan(first.gas.used)
        expect((await measure.read('count', { ...contract, functionName: 'count' }, { iterations: 40 })).result).toBe(3n)`),
      'b.bench.ts': benchText(`await measure.deploy('another file', { contract: 'Counter' })`),
    },
  })
  const { run, by, output } = await repo.pass([], liveEnvironment)
  const samples = samplesOf(run, 'live')
  await expectReceipts(node, samples)
  expect([await node.nonce(), lost.size]).toEqual([5, 5])
  expect(total(samples.map(({ fee }) => fee.total))).toBe(parseEther('10') - (await node.balance()))
  expect(by('later').samples.map(({ disturbed }) => disturbed)).toEqual([true, true])
  expect(by('later').samples[0].lifecycle.preconfirmation).toBeLessThan(
    by('later').samples[0].lifecycle.inclusion,
  )
  expect(by('count').latency.excluded).toBeGreaterThan(0)
  expect(by('count').latency.count + by('count').latency.excluded).toBe(40)
  expect(output).not.toContain('mismatch')
})

test('a dropped transaction is resent, a wrong fee is flagged, and safe is timed on request', async () => {
  const node = await startNetwork()
  const sent = []
  const safeAskedAfter = []
  const provider = await startProvider(node, {
    async alter(call, forward) {
      if (call.method === 'eth_sendRawTransaction' && sent.push(call.params[0]) === 1)
        return keccak256(call.params[0])
      if (call.params[0] === 'finalized') throw rpcError(-32602, 'invalid block tag')
      // The safe block lags until it has been asked for three times.
      if (call.params[0] === 'safe')
        return forward({
          ...call,
          params: [safeAskedAfter.push(sent.length) < 3 ? '0x1' : 'latest', false],
        })
      const result = await forward()
      const isFirst = result?.l1Fee && result.transactionHash === keccak256(sent[0])
      return isFirst ? { ...result, l1Fee: '0x7' } : result
    },
  })
  const body = `const request = { to: chain.accounts[0].address }
    await measure.send('dropped', request)
    await measure.send('awaited', request, { waitFor: 'finalized' })`
  const { by, output } = await makeRepo({
    options: liveOptions(provider.url),
    files: { 'a.bench.ts': benchText(body) },
  }).pass([], liveEnvironment)

  expect([sent.length, sent[1], await node.nonce()]).toEqual([3, sent[0], 2])
  expect(by('dropped')).toMatchObject({
    transactionHash: keccak256(sent[0]),
    fee: { l1: '7' },
    caveats: [{ code: 'L1_FEE_MISMATCH' }],
  })
  expect(output).toContain('L1 fee mismatch')

  const { lifecycle, missing, caveats } = by('awaited')
  expect(safeAskedAfter).toEqual([3, 3, 3])
  expect(lifecycle.safe.median).toBeGreaterThan(lifecycle.inclusion.median)
  expect([lifecycle.finalized, caveats]).toEqual([undefined, undefined])
  expect(missing).toEqual({ 'lifecycle.finalized': expect.stringContaining('invalid block tag') })
})

test('a stuck transaction and a stalled chain are told apart, and nothing queues behind them', async () => {
  const node = await startNetwork()
  const hashes = []
  const provider = await startProvider(node, {
    alter: (call, forward) =>
      call.method === 'eth_sendRawTransaction'
        ? hashes[hashes.push(keccak256(call.params[0])) - 1]
        : forward(),
  })
  const send = benchText(`await chain.send({ to: chain.accounts[0].address })`)
  const repo = makeRepo({
    options: liveOptions(provider.url, { inclusionTimeout: 1000 }),
    files: { 'a.bench.ts': send, 'b.bench.ts': send },
  })
  const stuck = await repo.bench([], liveEnvironment)
  expect(stuck.output).toContain(`the transaction ${hashes[0]} was not included within 1 s`)
  expect(stuck.output).toContain('nothing more is sent from it')
  expect(hashes).toHaveLength(1)
  await node.request('evm_setIntervalMining', [0])
  expect((await repo.bench([], liveEnvironment)).output).toContain('The chain has stalled at block')
})

test('each rule stops the run before a transaction that would break it, and names the fix', async () => {
  const node = await startNetwork()
  const provider = await startProvider(node)
  const unknown = { id: 84532, name: 'Mine' }
  const mainnet = await startProvider(node, {
    alter: (call, forward) => (call.method === 'eth_chainId' ? '0x2105' : forward()),
  })
  const poorKey = keccak256('0x01')
  const cases = [
    [liveOptions(provider.url, { budget: '0.0000001' }), {}, 'Raise `budget`'],
    [liveOptions(provider.url, { chain: 'optimism-sepolia' }), {}, 'Correct `rpc` or `chain`'],
    [liveOptions(provider.url), { FORKBENCH_PRIVATE_KEY: '' }, 'FORKBENCH_PRIVATE_KEY is not set'],
    [
      liveOptions(provider.url, { privateKeyEnv: 'MINE' }),
      { MINE: `${KEY}f` },
      'MINE is not a valid private key',
    ],
    [liveOptions(provider.url), { FORKBENCH_PRIVATE_KEY: poorKey }, 'Fund'],
    [liveOptions(mainnet.url, { chain: 'base' }), {}, 'allowMainnetWrites: true'],
    [
      liveOptions(provider.url, { chain: unknown }),
      { FORKBENCH_OFFLINE: '1' },
      'needs the network',
    ],
  ]
  const repo = makeRepo({
    files: { 'a.bench.ts': benchText(`await chain.deploy({ contract: 'Counter' })`) },
  })
  for (const [options, environment, message] of cases) {
    repo.configure(options)
    const { exitCode, output } = await repo.bench([], { ...liveEnvironment, ...environment })
    expect(output).toContain(message)
    expect(output).not.toContain(KEY.slice(2, 40))
    expect(exitCode).not.toBe(0)
  }
  expect(provider.count('eth_sendRawTransaction') + mainnet.count('eth_sendRawTransaction')).toBe(0)
})

test('the budget counts set-up and value over all files, and funds come back', async () => {
  const node = await startNetwork()
  const stranger = `0x${'ab'.repeat(20)}`
  const pay = benchText(`await chain.send({ to: '${stranger}', value: 4n * 10n ** 15n })`)
  const repo = makeRepo({
    options: liveOptions(node.url, { budget: undefined }),
    files: { 'a.bench.ts': pay, 'b.bench.ts': pay, 'c.bench.ts': pay },
  })
  expect((await repo.bench([], liveEnvironment)).output).toContain('of the budget of 0.01 ETH')
  expect(await node.balance(stranger)).toBe(parseEther('0.008'))

  const before = await node.balance()
  repo.write({
    'd.bench.ts': benchText(`await chain.fund(chain.accounts[3].address, 9n * 10n ** 15n)`),
  })
  await repo.pass(['d.bench'], liveEnvironment)
  expect(await node.nonce(deriveAccounts(KEY)[3].address)).toBe(1)
  expect(before - (await node.balance())).toBeLessThan(parseEther('0.0002'))
})

test('reads need no key, what cannot be done is skipped, and live never runs unasked', async () => {
  const node = await startNetwork()
  const provider = await startProvider(node, {
    alter: (call, forward) => (call.method === 'eth_blockNumber' ? '0x0' : forward()),
  })
  const repo = makeRepo({
    options: liveOptions(provider.url),
    files: {
      'a.bench.ts': `import { beforeAll, describe, test } from 'forkbench'
        import { parseAbi } from 'viem'
        const oracle = { address: '0x420000000000000000000000000000000000000F', abi: parseAbi(['function l1BaseFee() view returns (uint)']) }
        test('reads', ({ measure }) => measure.read('l1BaseFee', { ...oracle, functionName: 'l1BaseFee' }))
        test('warps', ({ chain }) => chain.warp(1))
        describe('as another', () => {
          beforeAll(({ chain }) => chain.impersonate('${OWNER}').then(() => {}))
          test('acts', () => {})
        })`,
    },
  })
  expect((await repo.pass()).run.environments.map(({ name }) => name)).toEqual(['local'])
  expect(provider.calls).toEqual([])
  const { run, by } = await repo.pass([], { FORKBENCH_ENV: 'live' })
  expect(by('l1BaseFee').latency.count).toBe(10)
  expect(run.environments[0].block).toBeGreaterThan(0)
  expect(run.environments[0].rules).toBe('isthmus')
  expect(run.skipped.map(({ reason }) => reason)).toEqual([
    expect.stringContaining('chain.warp'),
    expect.stringContaining('chain.impersonate'),
  ])
})
