import { readdirSync, readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { formatTransactionRequest, parseTransaction } from 'viem'
import { expect, test } from 'vitest'
import { DEV_ADDRESSES, devKey } from '../../src/environments/anvil/accounts.js'
import { startHardhat } from '../support/hardhat.js'
import { descendants } from '../support/processes.js'
import { benchText, figuresOf, makeRepo } from '../support/repo.js'
import {
  deadUrl,
  reply,
  rpcError,
  seeded,
  startProvider,
  startServer,
  throttle,
} from '../support/server.js'

const forkOf = (rpc, block, more = {}) => ({
  environments: { fork: { kind: 'fork', chain: 'base-sepolia', rpc, block, ...more } },
})
const headOf = async (node) => Number(await node.request('eth_blockNumber'))
const oneWrite = {
  'a.bench.ts': benchText(`await measure.deploy('deploy', { contract: 'Counter' })`),
}

/** Hardhat's OP node cannot decode a raw EIP-7702 transaction, but signs the same bytes itself. */
function replay(node, raw) {
  if (!raw.startsWith('0x04')) return node.request('eth_sendRawTransaction', [raw])
  const fields = { maxPriorityFeePerGas: 0n, ...parseTransaction(raw), from: DEV_ADDRESSES[0] }
  return node.request('eth_sendTransaction', [formatTransactionRequest(fields)])
}

test('each type of transaction gets the gas and the fees that Hardhat charges for the same bytes', async () => {
  const node = await startHardhat({ key: devKey(0) })
  const repo = makeRepo({
    options: forkOf(node.url, await headOf(node)),
    files: {
      'types.bench.ts': benchText(`
        const [sender, other] = chain.accounts
        const raws = {}
        async function keep(measuring) {
          const before = await chain.client.getBalance(sender)
          const taken = await measuring()
          expect(before - (await chain.client.getBalance(sender))).toBe(taken.fee.total)
          raws[taken.label] = await chain.client.request({ method: 'eth_getRawTransactionByHash', params: [taken.transactionHash] })
          return taken
        }
        const { contract } = await keep(() => measure.deploy('deploy', { contract: 'Counter' }))
        const call = { ...contract, functionName: 'increment' }
        const accessList = [{ address: contract.address, storageKeys: ['0x' + '0'.repeat(64)] }]
        await keep(() => measure.write('legacy', { ...call, type: 'legacy' }))
        await keep(() => measure.write('eip2930', { ...call, type: 'eip2930', accessList }))
        await keep(() => measure.write('eip1559', call))
        const authorization = await other.signAuthorization({ address: contract.address, chainId: 84532, nonce: 0 })
        await keep(() => measure.write('eip7702', { ...call, address: other.address, authorizationList: [authorization] }))
        ;(await import('node:fs')).writeFileSync('raws.json', JSON.stringify(raws))`),
    },
  })
  const { by, run } = await repo.pass()
  const [tag] = run.environments
  expect(tag).toMatchObject({
    kind: 'fork',
    tier: 'fork',
    chainId: 84532,
    pinned: true,
    caveats: [],
  })

  for (const address of DEV_ADDRESSES.slice(0, 2))
    await node.request('hardhat_setBalance', [address, `0x${(10n ** 24n).toString(16)}`])
  const balance = async () =>
    BigInt(await node.request('eth_getBalance', [DEV_ADDRESSES[0], 'latest']))
  const types = []
  for (const [label, raw] of Object.entries(JSON.parse(repo.read('raws.json')))) {
    await node.request('hardhat_setNextBlockBaseFeePerGas', [
      `0x${BigInt(tag.prices.gasPrice).toString(16)}`,
    ])
    const before = await balance()
    const receipt = await node.request('eth_getTransactionReceipt', [await replay(node, raw)])
    const { gas, fee, transactionHash } = by(label)
    expect(transactionHash).toBe(receipt.transactionHash)
    expect(BigInt(gas.used)).toBe(BigInt(receipt.gasUsed))
    // Hardhat leaves the L1 fee out of a legacy receipt; the balance change still holds it.
    if (label !== 'legacy') expect(BigInt(fee.l1)).toBe(BigInt(receipt.l1Fee))
    expect(BigInt(fee.total)).toBe(before - (await balance()))
    expect(BigInt(fee.operator)).toBeGreaterThan(0n)
    types.push(Number(receipt.type))
  }
  expect(types).toEqual([2, 0, 1, 2, 4])
})

test('the example suite is the same through a clean provider, a failing one, and none', async () => {
  const node = await startHardhat()
  const block = await headOf(node)
  const clean = await startProvider(node)
  const first = makeRepo({ template: 'example', options: forkOf(clean.url, block) })
  const expected = figuresOf((await first.pass()).run)
  expect(expected.length).toBeGreaterThanOrEqual(27)
  const name = `forkbench-recordings/84532-${block}.json`

  const random = seeded(3)
  const faults = [
    throttle,
    (context) => reply(context, 503, '<html><title>Down</title></html>'),
    ({ response }) => response.destroy(),
  ]
  const failing = await startProvider(node, {
    intercept: (_, context) => random() < 0.3 && faults[Math.floor(3 * random())](context),
  })
  const second = makeRepo({ template: 'example', options: forkOf(failing.url, block) })
  const { run, output } = await second.pass()
  expect(figuresOf(run)).toEqual(expected)
  expect(output).toContain('throttling was seen')
  expect(second.read(name)).toBe(first.read(name))

  const asked = clean.calls.length
  expect(figuresOf((await first.pass()).run)).toEqual(expected)
  expect(clean.calls).toHaveLength(asked)
  await node.stop()
  first.configure(forkOf(undefined, block))
  expect(figuresOf((await first.pass([], { FORKBENCH_OFFLINE: '1' })).run)).toEqual(expected)
})

test('an offline miss, a damaged recording and a newer one each say what to do', async () => {
  const node = await startHardhat()
  const block = await headOf(node)
  const repo = makeRepo({ options: forkOf(node.url, block), files: oneWrite })
  const name = `forkbench-recordings/84532-${block}.json`
  await Promise.all([repo.vitest(['bench', '--run']), repo.vitest(['bench', '--run'])])
  expect(readdirSync(repo.path('forkbench-recordings'))).toEqual([`84532-${block}.json`])
  const whole = repo.read(name)
  repo.write({ [name]: `\uFEFF${whole.replaceAll('\n', '\r\n')}` })
  await repo.pass([], { FORKBENCH_OFFLINE: '1' })

  const stranger = `0x${'ab'.repeat(20)}`
  repo.write({
    'a.bench.ts': benchText(`await measure.send('send', { to: '${stranger}', value: 1n })`),
  })
  const miss = await repo.bench([], { FORKBENCH_OFFLINE: '1' })
  expect(miss.exitCode).not.toBe(0)
  expect(miss.output).toMatch(
    new RegExp(`missing \`eth_get\\w+ ${stranger}\`.*Run once with an RPC URL`),
  )

  const damage = {
    'checksum does not match': whole.replace('"0x0"', '"0x1"'),
    'cut short': whole.slice(0, 500),
    'Upgrade forkbench': whole.replace('"version":1', '"version":2'),
  }
  for (const [message, text] of Object.entries(damage)) {
    repo.write({ [name]: text })
    expect(await repo.bench()).toMatchObject({
      exitCode: 2,
      output: expect.stringContaining(message),
    })
    expect(repo.read(name)).toBe(text)
  }
})

test('a key in the URL or a header reaches the provider, and no file, output or argument', async () => {
  const node = await startHardhat()
  const secrets = [
    'pathSecret123',
    'querySecret123',
    'userSecret123',
    'passSecret123',
    'headerSecret123',
  ]
  const stranger = `0x${'cd'.repeat(20)}`
  let seen
  const provider = await startProvider(node, {
    intercept(body, context) {
      const { url, headers } = context.request
      seen = `${url} ${atob(headers.authorization.slice(6))} ${headers['x-key']} ${headers.authorization}`
      return (
        JSON.stringify(body).includes(stranger) &&
        reply(context, 401, { error: { code: -32000, message: `bad key in ${seen}` } })
      )
    },
  })
  const url = `http://${secrets[2]}:${secrets[3]}@${provider.host}/v2/${secrets[0]}?key=${secrets[1]}`
  const repo = makeRepo({
    files: {
      ...oneWrite,
      'b.bench.ts': benchText(`await measure.send('send', { to: '${stranger}' })`),
      'vitest.config.js': `import { forkbench } from 'forkbench/plugin'
        const rpc = { url: process.env.URL, headers: { 'x-key': process.env.KEY } }
        export default { plugins: [forkbench({ environments: { fork: { kind: 'fork', chain: 'base-sepolia', rpc, block: ${await headOf(node)} } } })] }`,
    },
  })
  const running = repo.vitest(
    [
      'bench',
      '--run',
      '-u',
      '--reporter=default',
      '--reporter=json',
      '--reporter=blob',
      '--outputFile.json=results.json',
    ],
    { URL: url, KEY: secrets[4] },
  )
  const commands = new Set()
  while (await Promise.race([running.then(() => false), sleep(50, true)]))
    for (const { command } of descendants(running.pid)) commands.add(command)
  const { all } = await running
  const files = readdirSync(repo.root).filter((name) => name !== 'node_modules')
  const texts = (await repo.start('find', [...files, '-type', 'f'])).stdout
    .split('\n')
    .map((name) => readFileSync(repo.path(name), 'utf8'))

  expect(all).toContain('refuses access')
  expect([...commands].join()).toContain('--fork-url')
  expect(repo.run().environments[0].providers).toEqual([provider.host])
  for (const secret of [...secrets, seen.split('Basic ')[1]]) {
    expect(seen).toContain(secret)
    expect([all, ...commands, ...texts].join('\n')).not.toContain(secret)
  }
})

test('with no block it takes the head once, records its number, and keeps no recording', async () => {
  const node = await startHardhat()
  const repo = makeRepo({ files: oneWrite })
  repo.write({
    'foundry.toml': `${repo.read('foundry.toml')}\n[rpc_endpoints]\nmine = "\${MY_URL}"\n`,
    '.env': `MY_URL=${node.url}\n`,
  })
  repo.configure(forkOf(['mine', await deadUrl()]))
  const { run, output } = await repo.pass()
  expect(run.environments[0]).toMatchObject({ block: await headOf(node), pinned: false })
  expect(output).toContain('Not used')
  expect(repo.has('forkbench-recordings')).toBe(false)
})

test('a dead URL, a wrong chain, a block to come and no history each give one clear message', async () => {
  const node = await startHardhat()
  const pruned = await startProvider(node, {
    alter: (call, forward) =>
      call.method === 'eth_getBalance'
        ? Promise.reject(rpcError(-32000, 'missing trie node 5c0e'))
        : forward(),
  })
  const cases = [
    [await deadUrl(), 1, 'could not be reached'],
    [
      (await startServer(() => '0xa')).url,
      1,
      'has chain id 10 (optimism), but base-sepolia has chain id 84532',
    ],
    [node.url, 999, 'has no block 999'],
    [pruned.url, 1, 'Use an archive endpoint'],
  ]
  const repo = makeRepo({ files: oneWrite })
  for (const [url, block, message] of cases) {
    repo.configure(forkOf(url, block))
    const { exitCode, output } = await repo.bench()
    expect(output.split(message)).toHaveLength(2)
    expect(output).not.toMatch(/\n\s+(at|❯) .*:\d+:\d+/)
    expect(exitCode).toBe(2)
  }
})
