import { createHash, generateKeyPairSync, sign } from 'node:crypto'
import { chmodSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { concat, pad, toHex } from 'viem'
import { expect, onTestFinished, test, vi } from 'vitest'
import { findBinary } from '../../src/foundry/binaries.js'
import { startPlainAnvil } from '../support/anvil.js'
import { L1_BLOCK, nodeFees, startHardhat } from '../support/hardhat.js'
import { benchText, makeRepo, scratchFolder } from '../support/repo.js'
import { rpcError, startProvider } from '../support/server.js'
import { observer, openNode } from './open-node.js'

const ORACLE = '0x420000000000000000000000000000000000000F'
const codesOf = ({ caveats }) => caveats.map(({ code }) => code)
const forkOf = (rpc, more) => ({ kind: 'fork', chain: 'base-sepolia', rpc, ...more })

/** A P-256 signature from Node's own crypto, as P256VERIFY takes it. */
function passkeyInput() {
  const { privateKey, publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
  const { x, y } = publicKey.export({ format: 'jwk' })
  const signature = sign('sha256', Buffer.from('hi'), {
    key: privateKey,
    dsaEncoding: 'ieee-p1363',
  })
  const hash = createHash('sha256').update('hi').digest()
  return toHex(
    Buffer.concat([hash, signature, ...[x, y].map((each) => Buffer.from(each, 'base64url'))]),
  )
}

/** An Anvil in Osaka mode with an OP Stack chain's fee oracle and prices. */
async function startOsakaNode(args) {
  const [node, local] = await Promise.all([
    startPlainAnvil(['--hardfork', 'osaka', ...args]),
    openNode({ kind: 'local', fees: { l1BaseFee: nodeFees.l1BaseFee } }),
  ])
  for (const [address, slots] of [
    [ORACLE, [0]],
    [L1_BLOCK, [1, 3, 7]],
  ]) {
    await node.request('anvil_setCode', [
      address,
      await local.request('eth_getCode', address, 'latest'),
    ])
    for (const slot of slots.map((each) => toHex(each))) {
      const value = await local.request('eth_getStorageAt', address, slot, 'latest')
      await node.request('anvil_setStorageAt', [address, slot, value])
    }
  }
  await node.request('evm_mine')
  return node
}

test("each environment prices P256VERIFY, MODEXP and CLZ by its chain's rules, with an exact balance", async () => {
  const [osaka, isthmus] = await Promise.all([
    startOsakaNode(['--chain-id', '8453']),
    startHardhat(),
  ])
  // Copies the calldata, calls the precompile with it, and logs the answer.
  const caller = (address) => `0x365f5f3760205f365f61${address}5afa5060205fa0`
  const repo = makeRepo({
    options: {
      environments: {
        local: { kind: 'local' },
        old: { kind: 'local', rules: 'jovian' },
        osaka: forkOf(osaka.url, { chain: 'base', block: 1 }),
        isthmus: forkOf(isthmus.url, { block: 1 }),
      },
    },
    files: {
      'a.bench.ts': benchText(`
        const request = (method, ...params) => chain.client.request({ method, params })
        async function run(label, code, data, more) {
          const to = '0x${'11'.repeat(20)}'
          await request('anvil_setCode', to, code)
          const before = await chain.client.getBalance(chain.accounts[0])
          const sent = await measure.send(label, { to, data, gas: 200_000n }, more)
          expect(before - (await chain.client.getBalance(chain.accounts[0]))).toBe(sent.fee.total)
          expect(sent.fee.l1).toBeGreaterThan(0n)
          return (await chain.client.getTransactionReceipt({ hash: sent.transactionHash })).logs[0]?.data
        }
        expect(await run('p256', '${caller('0100')}', '${passkeyInput()}')).toBe('${pad('0x01')}')
        await run('modexp', '${caller('0005')}')
        await run('identity', '${caller('0004')}')
        const clz = '${observer(['60011e'])}'
        if (await chain.client.call({ data: clz }).catch(() => {})) expect(await run('clz', clz)).toBe('${pad('0xff')}')`),
    },
  })
  const check = ({ by, run }) => {
    // Beside a call of the identity precompile, which costs 15; copying five words costs 27 more.
    const figures = run.environments.map(({ name, rules }) => {
      const over = (label) =>
        Number(by(label, name).gas.execution - by('identity', name).gas.execution) + 15
      return [name, rules, over('p256') - 27, over('modexp'), Boolean(by('clz', name))]
    })
    // EIP-7951, EIP-7883 and EIP-7939, against RIP-7212 and EIP-2565.
    expect(figures).toEqual([
      ['local', 'azul', 6900, 500, true],
      ['old', 'jovian', 3450, 200, false],
      ['osaka', 'azul', 6900, 500, true],
      ['isthmus', 'isthmus', 3450, 200, false],
    ])
    expect(run.environments.map(codesOf)).toEqual([[], [], ['NO_NATIVE_TOKENS'], []])
  }
  check(await repo.pass())
  await isthmus.stop()
  check(await repo.pass([], { FORKBENCH_OFFLINE: '1' }))
})

test('the gas cap holds wherever Osaka runs, and a fork before Beryl has nothing to warn of', async () => {
  const [optimism, early] = await Promise.all([
    startOsakaNode(['--chain-id', '10']),
    startOsakaNode(['--chain-id', '8453', '--timestamp', '1780000000']),
  ])
  const cases = [
    [{ kind: 'local' }, 'azul', true],
    [{ kind: 'local', rules: 'jovian' }, 'jovian', false],
    [{ kind: 'fork', chain: 'optimism', rpc: optimism.url }, 'karst', true],
    [{ kind: 'fork', chain: 'base', rpc: early.url }, 'azul', true],
    [{ kind: 'attach', rpc: optimism.url }, 'karst', true],
  ]
  for (const [options, rules, capped] of cases) {
    const { node, client, tag, stop } = await openNode(options)
    const send = (gas) => client.sendTransaction({ to: client.account.address, gas })
    expect(tag).toMatchObject({ rules, caveats: [] })
    expect(node.rules.gasCap).toBe(capped ? 2n ** 24n : undefined)
    await send(2n ** 24n)
    const over = await send(2n ** 24n + 1n).catch((error) => error.message)
    expect(over).toMatch(capped ? /over the cap of 16777216/ : /^0x/)
    expect(await client.getTransactionCount({ ...client.account, blockTag: 'pending' })).toBe(
      capped ? 1 : 2,
    )
    await stop()
  }
})

test('older rules run exactly where Anvil can, and say what differs where it cannot', async () => {
  const data = concat(Array(1000).fill('0xff'))
  const gasOf = ({ client }) => client.estimateGas({ to: client.account.address, data })
  const ecotone = await openNode({ kind: 'local', rules: 'ecotone' })
  expect(ecotone.tag).toMatchObject({ rules: 'ecotone', caveats: [] })
  expect(await gasOf(ecotone)).toBe(21_000n + 16n * 1000n)

  const holocene = await openNode({ kind: 'local', rules: 'holocene' })
  expect(await gasOf(holocene)).toBe(21_000n + 40n * 1000n)
  expect(holocene.node.rules).toMatchObject({ name: 'holocene', calldataFloor: true })
  expect(holocene.tag.caveats).toEqual([
    {
      code: 'RULES_AHEAD',
      message: expect.stringContaining('floor (EIP-7623) is charged only here'),
    },
  ])

  const cancun = await startPlainAnvil(['--chain-id', '84532', '--hardfork', 'cancun'])
  const fork = await openNode(forkOf(cancun.url))
  expect([fork.tag.rules, await gasOf(fork)]).toEqual(['ecotone', 37_000n])
})

test("a Holocene fork says how to lose the calldata floor, and then has the chain's gas", async () => {
  const call = { data: concat(Array(1000).fill('0xff')) }
  const chain = await startPlainAnvil(['--chain-id', '84532', '--network', 'optimism'])
  // This Anvil has Fjord's P256VERIFY, and these changes give it Holocene's header.
  const provider = await startProvider(chain, {
    async alter({ method }, forward) {
      const result = await forward()
      if (!method.startsWith('eth_getBlockBy') || !result) return result
      return { ...result, requestsHash: undefined, extraData: '0x00000000fa00000006' }
    },
  })
  const plain = await openNode(forkOf(provider.url))
  expect(plain.tag.rules).toBe('holocene')
  expect(plain.tag.caveats.at(-1).message).toContain("set `rules: 'ecotone'`")

  const { client, tag } = await openNode(forkOf(provider.url, { rules: 'ecotone' }))
  const hash = await client.sendTransaction({ ...call, to: client.account.address })
  expect((await client.getTransactionReceipt({ hash })).gasUsed).toBe(21_000n + 16n * 1000n)
  expect(tag.caveats.at(-1).message).toContain(
    'P256VERIFY exists only on the chain. Calls that do not',
  )
})

test('a header or a price that no known upgrade has is a caveat, on a fork and live', async () => {
  const node = await startOsakaNode(['--chain-id', '11155420'])
  const isProbe = ({ method, params }) => method === 'eth_call' && !params[0].to
  const inHeader = (fields) => (call, result) =>
    call.method.startsWith('eth_getBlockBy') ? { ...result, ...fields } : result
  const cases = [
    [inHeader({ slotNumber: null, extraData: `0x01${'00'.repeat(16)}` }), undefined],
    [inHeader({ blockAccessListHash: pad('0x01') }), 'its blocks have `blockAccessListHash`'],
    [inHeader({ extraData: `0x02${'00'.repeat(16)}` }), '`extraData` has a new form'],
    // The last word is the gas of the opcodes, which here is what a dearer SSTORE would make it.
    [
      (call, result) =>
        isProbe(call) ? concat([result.slice(0, -64), pad(toHex(90_000))]) : result,
      'priced as under no known upgrade',
    ],
  ]
  for (const [change, sign] of cases) {
    const { url } = await startProvider(node, {
      alter: async (call, forward) => change(call, await forward()),
    })
    for (const kind of ['fork', 'live']) {
      const { tag, stop } = await openNode({ kind, chain: 'optimism-sepolia', rpc: url })
      const caveat = { code: 'RULES_UNKNOWN', message: expect.stringContaining(sign ?? '') }
      expect([kind, tag.rules, tag.caveats]).toEqual([kind, 'karst', sign ? [caveat] : []])
      await stop()
    }
  }
})

test('`--network` and `--hardfork` in anvilArgs still choose the rules, and the run says so', async () => {
  const cases = [
    [['--network', 'optimism'], 'jovian', ['RULES_BEHIND']],
    [['--optimism'], 'jovian', ['RULES_BEHIND']],
    [['--hardfork=isthmus'], 'isthmus', ['RULES_BEHIND']],
    [['--hardfork', 'osaka'], 'azul', []],
    [['--network', 'ethereum'], 'azul', []],
  ]
  for (const [anvilArgs, rules, codes] of cases) {
    const { tag, stop } = await openNode({ kind: 'local', anvilArgs })
    expect([anvilArgs, tag.rules, codesOf(tag)]).toEqual([anvilArgs, rules, codes])
    await stop()
  }
  await expect(
    openNode({ kind: 'local', rules: 'azul', anvilArgs: ['--optimism'] }),
  ).rejects.toThrow('`rules` is `azul`, but with these `anvilArgs` Anvil runs `jovian`')
  await expect(openNode({ kind: 'local', rules: 'beryl' })).rejects.toThrow('expected one of azul')
})

test('a fork pinned to other rules, or whose provider hides its own, says so', async () => {
  const node = await startOsakaNode(['--chain-id', '84532'])
  const pinned = await openNode(forkOf(node.url, { rules: 'jovian' }))
  expect(pinned.tag.caveats[0].message).toContain(
    "behind the chain's: the CLZ opcode works only on the chain; MODEXP costs 200 gas here and 500 on the chain; P256VERIFY costs 3450 gas here and 6900 on the chain. To run the chain's own, remove `rules`.",
  )
  const provider = await startProvider(node, {
    alter: (call, forward) =>
      call.method === 'eth_call' && !call.params[0].to
        ? Promise.reject(rpcError(-32602, 'missing field `to`'))
        : forward(),
  })
  const { tag } = await openNode(forkOf(provider.url))
  expect([tag.rules, codesOf(tag)]).toEqual(['azul', ['RULES_UNCHECKED', 'NO_NATIVE_TOKENS']])
})

test('an Anvil that refuses the hardfork, or runs another, is too old', async () => {
  const root = scratchFolder()
  const scripts = [
    `echo 'Error: Unknown hardfork osaka' >&2; exit 1`,
    `for a; do shift; [ "$a" = osaka ] && a=prague; set -- "$@" "$a"; done; exec "${findBinary('anvil')}" "$@"`,
  ]
  for (const script of scripts) {
    const anvil = join(root, 'old-anvil')
    writeFileSync(anvil, `#!/bin/sh\n${script}\n`)
    chmodSync(anvil, 0o755)
    await expect(openNode({ kind: 'local' }, { anvil })).rejects.toThrow(
      /is too old to run the `azul` rules. Upgrade Foundry/,
    )
  }
})

test("an unpinned fork does not believe a provider's block 0", async () => {
  const node = await startPlainAnvil(['--chain-id', '84532'])
  await node.request('anvil_mine', ['0x5'])
  const lying = (lies) =>
    startProvider(node, {
      alter(call, forward) {
        if (call.method === 'eth_blockNumber') return '0x0'
        if (call.params?.[0] !== 'latest' || lies-- <= 0) return forward()
        return node.request('eth_getBlockByNumber', ['0x0', false])
      },
    })
  for (const lies of [0, 2])
    expect((await openNode(forkOf((await lying(lies)).url))).tag.block).toBe(5)
  await expect(openNode(forkOf((await lying(99)).url))).rejects.toThrow('its newest block is 0')
})

test('a miss in a recording that another Anvil made names both versions', async () => {
  const node = await startPlainAnvil(['--chain-id', '84532'])
  const root = scratchFolder()
  await (await openNode(forkOf(node.url, { block: 0 }), { root })).stop()
  const { openRecording } = await import('../../src/rpc/gateway/recording.js')
  const { lazyProvider } = await import('../../src/environments/anvil/fork/provider.js')
  const recording = openRecording(join(root, 'forkbench-recordings'), { chainId: 84532, block: 0 })
  vi.stubEnv('FORKBENCH_OFFLINE', '1')
  onTestFinished(() => void vi.unstubAllEnvs())
  const provider = lazyProvider({ block: 0 }, { name: 'base-sepolia' }, { root, recording })
  provider.serves('anvil/v9.0.0')
  await expect(provider.open('eth_getCode 0x01')).rejects.toThrow(
    /made with Anvil 1\.\d+\.\d+, and this is Anvil 9\.0\.0/,
  )
})
