import { readFileSync } from 'node:fs'
import { testActions } from 'viem'
import { expect, test } from 'vitest'
import { startPlainAnvil } from '../support/anvil.js'
import { call, startHardhat } from '../support/hardhat.js'
import { figuresOf, makeRepo } from '../support/repo.js'
import { observer, openNode } from './open-node.js'

const TARGET = `0x${'11'.repeat(20)}`
/** The sender's balance, the L1 fee vault's, and all that an opcode tells of the block. */
const EVERYTHING = observer([
  '3231',
  `7342${'1a'.padStart(38, '0')}31`,
  ...['41', '42', '43', '44', '45', '46', '48', '4a'],
])

async function openLocal() {
  const opened = await openNode({ kind: 'local' })
  const client = opened.client.extend(testActions({ mode: 'anvil' }))
  const head = async () => {
    const { number, timestamp } = await client.getBlock()
    return [Number(number), Number(timestamp)]
  }
  return { ...opened, client, head }
}

test("a test's figures are the same alone and after any other tests, whatever dev methods those call", async () => {
  const [upstream, mine] = await Promise.all([startHardhat(), startPlainAnvil()])
  const environments = {
    local: { kind: 'local' },
    fork: { kind: 'fork', chain: 'base-sepolia', rpc: upstream.url },
    mine: { kind: 'attach', rpc: mine.url },
  }
  const fixture = new URL('dev-methods-suite.js', import.meta.url)
  const repo = makeRepo({
    options: { environments },
    files: { 'a.bench.js': readFileSync(fixture, 'utf8') },
  })
  const asFound = () =>
    Promise.all(
      ['eth_chainId', 'eth_coinbase', 'eth_accounts', 'eth_blockNumber'].map((method) =>
        call(mine.url, method),
      ),
    )
  const before = await asFound()
  const env = {
    SEED: process.env.SEED ?? '12',
    ROUNDS: process.env.ROUNDS ?? '15',
    OBSERVER: EVERYTHING,
  }
  const { run } = await repo.pass([], env)
  const only = await repo.pass(['-t', 'outer probe alone'], { ...env, FORKBENCH_ENV: 'local,fork' })

  const withoutId = ({ id, ...figures }) => figures
  const of = (from, name, part) => figuresOf(from, name).filter(({ id }) => id.includes(part))
  for (const name of Object.keys(environments))
    for (const group of ['inner', 'outer']) {
      const alone = of(run, name, `${group} probe alone`).map(withoutId)
      expect(alone).toHaveLength(2)
      for (let round = 0; round < env.ROUNDS; round++)
        expect(
          of(run, name, `${group} probe ${round} >`).map(withoutId),
          `${name} ${group} ${round}`,
        ).toEqual(alone)
    }
  for (const name of ['local', 'fork'])
    expect(figuresOf(only.run, name)).toEqual(of(run, name, 'outer probe alone'))
  expect(await asFound()).toEqual(before)
})

test('the clock moves as it was told, and many blocks leave the base fee where it was', async () => {
  const { client, node, head } = await openLocal()
  const [number, time] = await head()
  await client.increaseTime({ seconds: 86_400 })
  await client.increaseTime({ seconds: 600 })
  await client.mine({ blocks: 1 })
  expect(await head()).toEqual([number + 1, time + 87_002])
  await client.mine({ blocks: 100, interval: 12 })
  await client.mine({ blocks: 1 })
  expect(await head()).toEqual([number + 102, time + 88_204])
  await client.increaseTime({ seconds: 10 })
  await node.warp(1000n)
  expect(await head()).toEqual([number + 103, time + 89_216])
  await client.mine({ blocks: 100 })
  await client.setCode({ address: TARGET, bytecode: observer(['48']) })
  expect(BigInt((await client.call({ to: TARGET })).data)).toBe(5_000_000n)
  await expect(client.request({ method: 'anvil_mine', params: ['many'] })).rejects.toThrow(
    'whole number',
  )
})

test('with automine off transactions wait, and pay their fees when a block takes them', async () => {
  const { client, balance, head } = await openLocal()
  const { address } = client.account
  const [[number], start] = [await head(), await balance(address)]
  const send = (nonce) =>
    client.sendTransaction({ to: TARGET, nonce, gas: 21_000n, gasPrice: 5_000_000n })
  await send(0)
  const cost = start - (await balance(address))
  await client.setAutomine(false)
  await send(1)
  await send(2)
  await client.dropTransaction({ hash: await send(3) })
  // Its nonce leaves a gap, so no block takes it.
  await send(9)
  expect([await client.getAutomine(), await balance(address)]).toEqual([false, start - cost])
  await client.mine({ blocks: 1 })
  expect([(await head())[0], await balance(address)]).toEqual([number + 2, start - 3n * cost])

  await send(3)
  await client.setIntervalMining({ interval: 1 })
  await expect.poll(() => balance(address), { timeout: 20_000 }).toBe(start - 4n * cost)
  await client.setIntervalMining({ interval: 0 })
})

test('a snapshot works once, a reset goes back to the start, and what cannot be undone is refused', async () => {
  const { client, node, request, balance } = await openLocal()
  await node.checkpoint()
  await node.fund(TARGET, 1n)
  const first = await client.snapshot()
  await node.fund(TARGET, 1n)
  const second = await client.snapshot()
  await client.impersonateAccount({ address: TARGET })
  expect([await request('evm_revert', first), await balance(TARGET)]).toEqual([true, 1n])
  expect([await request('evm_revert', first), await request('evm_revert', second)]).toEqual([
    false,
    false,
  ])
  expect(await request('eth_accounts')).toEqual([TARGET])
  await client.reset()
  expect(await balance(TARGET)).toBe(0n)
  await expect(client.reset({ blockNumber: 5n })).rejects.toThrow('Add a fork to `environments`')
  await expect(request('anvil_reorg', 1, [])).rejects.toMatchObject({ code: 'DEV_METHOD_REFUSED' })
})

test('a transaction with no gas limit is mined even if it reverts, under the cap', async () => {
  const { client, request } = await openLocal()
  await client.setCode({ address: TARGET, bytecode: '0x5f5ffd' })
  const call = { from: client.account.address, to: TARGET }
  const hash = await request('eth_sendUnsignedTransaction', call)
  expect(await client.getTransactionReceipt({ hash })).toMatchObject({ status: 'reverted' })
})

test('a revert behind its back is an error, and not a wrong figure', async () => {
  const mine = await startPlainAnvil()
  const early = await mine.request('evm_snapshot')
  const { node } = await openNode({ kind: 'attach', rpc: mine.url })
  const rewind = await node.checkpoint()
  await node.fund(TARGET, 1n)
  await mine.request('evm_revert', [early])
  await expect(rewind()).rejects.toMatchObject({ code: 'STATE_LOST' })
})
