import { keccak256, pad, toHex } from 'viem'
import { expect, test } from 'vitest'
import { passingRecording } from '../../src/rpc/gateway/recording.js'
import { createSource } from '../../src/rpc/gateway/source.js'
import { startPlainAnvil } from '../support/anvil.js'
import { startHardhat } from '../support/hardhat.js'
import { testPool } from '../support/pool.js'
import { startProxy } from '../support/proxy.js'
import { benchText, makeRepo } from '../support/repo.js'
import { rpcError, startProvider } from '../support/server.js'

const [ENTRY, STORE, LOGIC, HOLDER, NOBODY] = ['77', '88', '99', 'aa', 'bb'].map(
  (byte) => `0x${byte.repeat(20)}`,
)
const COUNT = 40

/** ENTRY calls STORE, which delegates to LOGIC, which sums the slots keccak256(0 … COUNT − 1). */
const CODE = {
  [ENTRY]: `0x602060006000600073${STORE.slice(2)}5afa5060206000f3`,
  [STORE]: `0x602060006000600073${LOGIC.slice(2)}5af45060206000f3`,
  [LOGIC]: `0x600060005b8060005260206000205482019150600101806028116004575060005260206000f3`,
}
const slots = Array.from({ length: COUNT }, (_, index) => keccak256(pad(toHex(index))))
/** Every fourth is empty. */
const values = slots.map((_, index) => pad(toHex(index % 4 ? 7n ** BigInt(2 * index) : 0)))

async function plant(node) {
  for (const [address, code] of Object.entries(CODE))
    await node.request('hardhat_setCode', [address, code])
  for (const [index, slot] of slots.entries())
    if (index % 4)
      await node.request('hardhat_setStorageAt', [STORE, toHex(BigInt(slot)), values[index]])
  await node.request('hardhat_setBalance', [STORE, '0x1234'])
  await node.request('hardhat_setNonce', [HOLDER, '0x81'])
  await node.request('hardhat_setBalance', [HOLDER, toHex(7n ** 30n)])
  await node.request('evm_mine')
  const block = await node.request('eth_blockNumber')
  // The chain moves on, so an answer from the wrong block would show.
  await node.request('evm_mine')
  await node.request('hardhat_setStorageAt', [STORE, toHex(BigInt(slots[1])), pad('0xbad0')])
  await node.request('hardhat_setBalance', [HOLDER, '0xbad0'])
  await node.request('evm_mine')
  return { ...node, block }
}

const ACCOUNT_METHODS = ['eth_getBalance', 'eth_getTransactionCount', 'eth_getCode']
const unsupported = () => Promise.reject(rpcError(-32601, 'Method not found'))

/** A gateway's source on a rate-limited provider, in which some methods are `replaced`. */
async function openSource(node, replaced) {
  const provider = await startProvider(node, {
    alter: (call, forward) => (replaced[call.method] ?? (() => forward()))(call, forward),
  })
  const pool = testPool([{ url: provider.url, rateLimit: { requests: 1, per: 1 } }])
  const source = createSource({ block: Number(node.block) }, passingRecording(), async () => pool)
  const ask = (method, ...params) => source.request({ method, params })
  const account = (address) =>
    Promise.all(ACCOUNT_METHODS.map((method) => ask(method, address, node.block)))
  await ask('eth_getBlockByNumber', node.block, false)
  // These three requests at once show the source that there is a rate limit.
  await account(ENTRY)
  provider.calls.length = 0
  const requests = () =>
    Object.fromEntries(provider.calls.map(({ method }) => [method, provider.count(method)]))
  return { source, ask, account, requests }
}

/** Asks for the slots as Anvil would, and gives the requests that this cost. */
async function readThrough(node, replaced, calls = 1) {
  const { source, ask, requests } = await openSource(node, replaced)
  const read = []
  for (const [index, slot] of slots.entries()) {
    if (index < calls) source.expect({ to: ENTRY })
    read.push(await ask('eth_getStorageAt', STORE, slot, node.block))
  }
  expect(read).toEqual(values)
  return requests()
}

test('under a rate limit an account takes fewer requests, and has the same answers', async () => {
  const node = await plant(await startPlainAnvil())
  const cases = [
    [{}, { eth_call: 3, eth_getTransactionCount: 3 }],
    [
      { eth_call: unsupported },
      { eth_call: 1, eth_getBalance: 3, eth_getTransactionCount: 3, eth_getCode: 3 },
    ],
  ]
  for (const [replaced, expected] of cases) {
    const { account, requests } = await openSource(node, replaced)
    for (const address of [STORE, HOLDER, NOBODY])
      expect(await account(address)).toEqual(
        await Promise.all(
          ACCOUNT_METHODS.map((method) => node.request(method, [address, node.block])),
        ),
      )
    expect(requests()).toEqual(expected)
  }
})

test('a provider that is itself a fork gives the state that it has not loaded yet', async () => {
  const chain = await plant(await startPlainAnvil())
  for (const replaced of [{}, { eth_call: unsupported }]) {
    const flags = ['--fork-block-number', `${Number(chain.block)}`, '--no-storage-caching']
    const fork = await startPlainAnvil(['--fork-url', chain.url, ...flags])
    await fork.request('evm_mine')
    const node = { ...fork, block: await fork.request('eth_blockNumber') }
    const { account } = await openSource(node, replaced)
    expect(await account(HOLDER)).toEqual([toHex(7n ** 30n), '0x81', '0x'])
    await readThrough(node, replaced)
  }
})

test('whatever a provider lacks or gets wrong, the values are those of the chain', async () => {
  const node = await plant(await startPlainAnvil())
  const noOverrides = (call, forward) => forward({ ...call, params: call.params.slice(0, 2) })
  const clearsStorage = (call, forward) => {
    call.params[2][STORE].state = {}
    return forward(call)
  }
  const named = { eth_createAccessList: 1, eth_call: 1 }
  const cases = [
    [{}, named],
    [{ eth_createAccessList: unsupported }, { ...named, debug_traceCall: 1 }],
    [{ eth_createAccessList: () => ({ accessList: [7] }) }, { ...named, debug_traceCall: 1 }],
    [{ eth_call: noOverrides }, { ...named, eth_getStorageAt: COUNT }],
    [{ eth_call: clearsStorage }, { ...named, eth_getStorageAt: COUNT }],
    [{ eth_call: unsupported }, { ...named, eth_getStorageAt: COUNT }],
  ]
  for (const [replaced, requests] of cases)
    expect(await readThrough(node, replaced)).toEqual(requests)

  // A provider that can name nothing is asked once by each method, however many calls follow.
  const silent = { eth_createAccessList: unsupported, debug_traceCall: unsupported }
  expect(await readThrough(node, silent, 10)).toEqual({
    eth_createAccessList: 1,
    debug_traceCall: 2,
    eth_getStorageAt: COUNT,
  })
})

test("Hardhat's node names the slots by the prestate tracer, or else by its steps", async () => {
  const node = await plant(await startHardhat())
  const requests = { eth_createAccessList: 1, debug_traceCall: 1, eth_call: 1 }
  expect(await readThrough(node, {})).toEqual(requests)
  const debug_traceCall = ({ params }, forward) => (params[2].tracer ? unsupported() : forward())
  expect(await readThrough(node, { debug_traceCall })).toEqual({ ...requests, debug_traceCall: 2 })
})

test('a fork behind a proxy records the same bytes with prefetching as without', async () => {
  const node = await plant(await startPlainAnvil(['--chain-id', '84532']))
  const sum = values.reduce((total, value) => total + BigInt(value), 0n)
  const files = {
    'a.bench.ts': benchText(`
      const { data } = await chain.client.call({ to: '${ENTRY}' })
      expect(BigInt(data)).toBe(${sum}n)`),
  }
  async function record(refused) {
    const provider = await startProvider(node, {
      alter: (call, forward) => (refused.includes(call.method) ? unsupported() : forward()),
    })
    const proxy = await startProxy({ 'rpc.test:80': provider.port })
    const rpc = { url: 'http://rpc.test', rateLimit: { requests: 1, per: 1 } }
    const fork = { kind: 'fork', chain: 'base-sepolia', rpc, block: Number(node.block) }
    const repo = makeRepo({ options: { environments: { fork } }, files })
    await repo.pass([], { http_proxy: proxy.host, no_proxy: '', NO_PROXY: '' })
    // Anvil's own requests to the gateway stay on this machine.
    expect(new Set(proxy.seen)).toEqual(new Set(['POST http://rpc.test/']))
    return {
      recording: repo.read(`forkbench-recordings/84532-${fork.block}.json`),
      single: provider.calls.filter(
        ({ method, params }) => method === 'eth_getStorageAt' && params[0] === STORE,
      ).length,
    }
  }
  const slow = await record(['eth_createAccessList', 'debug_traceCall'])
  expect(slow.single).toBe(COUNT)
  expect(await record(['eth_createAccessList'])).toEqual({ ...slow, single: 0 })
})
