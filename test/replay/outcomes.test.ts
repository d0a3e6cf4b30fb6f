import { setTimeout } from 'node:timers/promises'
import {
  concat,
  encodeDeployData,
  encodeFunctionData,
  getContractAddress,
  pad,
  zeroHash,
} from 'viem'
import {
  entryPoint07Abi,
  getUserOperationHash,
  toPackedUserOperation,
} from 'viem/account-abstraction'
import { serializeTransaction } from 'viem/op-stack'
import { expect, test } from 'vitest'
import { artifactOf } from '../fixtures/smart-account.js'
import { startHardhat } from '../support/hardhat.js'
import { startProvider } from '../support/server.js'
import { CHAIN_ID, onChain, providerWithout, replay, startChain, useRepo, users } from './chain.js'

const repo = useRepo()
const [, alice, bob, carol] = users
const outcomesOf = (transactions) => transactions.map(({ outcome }) => outcome)
const gasOf = (transactions) => transactions.map(({ gas }) => gas.replayed)

const PROXIES = {
  'ERC-1967': (chain, code) => chain.deploy('ERC1967Proxy', code, chain.data('total')),
  beacon: async (chain, code) =>
    chain.deploy('BeaconProxy', await chain.deploy('UpgradeableBeacon', code, alice.address), '0x'),
  clone: (chain, code) =>
    chain.create(
      concat([
        '0x3d602d80600a3d3981f3363d3d373d3d3d363d73',
        code,
        '0x5af43d82803e903d91602b57fd5bf3',
      ]),
    ),
}

/** The same traffic, sent to one version of the contract on a chain of its own. */
async function liveWith(version, proxy) {
  const chain = await startChain(repo)
  const { send, data } = chain
  const to = await PROXIES[proxy](chain, await chain.deploy(version))
  // With a `total` to begin with, no deposit pays to start it.
  await chain.request('anvil_setStorageAt', [to, '0x1', pad('0x64')])
  const router = await chain.deploy('Router')
  const delegation = {
    account: carol,
    contractAddress: router,
    chainId: CHAIN_ID,
    executor: 'self',
  }
  const hashes = [
    // The first deposit has room for what Vault does, and none for a new counter.
    await send({ to, account: alice, data: data('deposit', 5n), gas: 68_000n }),
    await send({ to, account: bob, data: data('deposit', 7n), hold: true }),
    await send({ to, account: bob, data: data('deposit', 13n), hold: true }),
    await send({ to, account: bob, data: data('deposit', 8n), gasPrice: 10n ** 10n }),
    await send({ to: router, data: data('execute', to, data('deposit', 9n)) }),
    await send({
      to,
      account: bob,
      data: data('deposit', 1n),
      accessList: [{ address: to, storageKeys: [] }],
    }),
    await send({
      to: carol.address,
      account: carol,
      data: data('execute', to, data('deposit', 2n)),
      authorizationList: [await chain.client.signAuthorization(delegation)],
    }),
    await send({ to, account: bob, data: data('withdraw', 1000n) }),
    await send({ to, account: bob, data: data('withdraw', 1n) }),
  ]
  return { chain, address: to, hashes, toBlock: await chain.head() }
}

test.for([
  ['ERC-1967', /^$/],
  ['beacon', /^(debug|trace)_/],
  ['clone', /^debug_traceBlock|^eth_getBlockReceipts/],
])(
  'behind a %s proxy, replays give the gas of a chain that had the next version',
  async ([proxy, refused]) => {
    const [first, second] = await Promise.all([
      liveWith('Vault', proxy),
      liveWith('VaultV2', proxy),
    ])
    const { url } = await providerWithout(first.chain, refused)
    const { address, toBlock } = first
    const replayed = await replay(repo, url, { address, toBlock, contract: 'VaultV2' })

    expect(replayed.map(({ hash }) => hash)).toEqual(first.hashes)
    expect(outcomesOf(replayed)).toEqual([
      'out-of-gas',
      'same',
      'different',
      ...Array(6).fill('same'),
    ])
    expect(replayed[2].reason).toBe('It now reverts: Unlucky(13).')
    const receipts = await Promise.all(second.hashes.map(second.chain.receiptOf))
    expect(receipts.map(({ status }) => Number(status))).toEqual([0, 1, 0, 1, 1, 1, 1, 0, 1])
    const expected = receipts.map(({ gasUsed }) => BigInt(gasUsed))
    expect(gasOf(replayed).slice(1)).toEqual(expected.slice(1))
    expect(replayed[0].gas.replayed).toBeGreaterThan(68_000n)
    expect(replayed.map((each) => [each.function, each.indirect]).slice(3, 5)).toEqual([
      ['VaultV2.deposit', undefined],
      ['VaultV2.deposit', true],
    ])
  },
)

test('whatever a transaction does otherwise is found, also where a router hides it', async () => {
  const chain = await startChain(repo)
  const { send, data } = chain
  const [to, router] = [await chain.deploy('Vault'), await chain.deploy('Router')]
  const routed = (inner, gas) => send({ to: router, data: data('attempt', to, inner), gas })
  const reasonsOn = async (contract, hashes) =>
    (await replay(repo, chain.url, { address: to, contract, hashes })).map(
      ({ outcome, reason }) => `${outcome}: ${reason}`,
    )

  const sly = [
    await send({ to, data: data('deposit', 4n) }),
    await send({ to, data: data('withdraw', 5n) }),
    await send({ to, data: data('quote', 6n) }),
    await send({ to, data: data('forward', bob.address), value: 7n }),
    await routed(data('quote', 8n)),
    await routed(data('withdraw', 9n)),
    await send({ to: router, data: data('attempt', bob.address, '0x') }),
  ]
  expect(await reasonsOn('Sly', sly)).toEqual([
    'different: It now also logs Counted().',
    'different: It no longer reverts, as it did with too much.',
    'different: It now returns 7, not 6.',
    `different: It now leaves 0x${'bad'.padStart(40, '0')} with 7 wei more.`,
    'different: Its call to the contract now returns 9, not 8.',
    'different: Its call to the contract no longer reverts, as it did with too much.',
    `not-replayed: It does not call ${to}.`,
  ])

  const swallowed = await routed(data('setLimit', 1n), 80_000n)
  expect(await reasonsOn('Heavy', [swallowed])).toEqual([
    expect.stringMatching(/^out-of-gas: It was sent with 80,000/),
  ])

  await send({ to, account: bob, data: data('deposit', 5n) })
  const leaked = [
    await send({ to, account: bob, data: data('deposit', 10n) }),
    await send({ to, account: bob, data: data('withdraw', 15n) }),
  ]
  expect(await reasonsOn('Leaky', leaked)).toEqual([
    'same: undefined',
    `different: It now reverts: too much. It reads state that the new code left otherwise in ${leaked[0]}.`,
  ])
  expect(await reasonsOn('Linked', leaked)).toEqual(['same: undefined', 'same: undefined'])

  // Sly leaves the balance otherwise, and never reads it.
  const unread = [
    await send({ to, data: data('withdraw', 1n) }),
    await send({ to, data: data('withdraw', 99n) }),
  ]
  expect(await reasonsOn('Sly', unread)).toEqual([
    'same: undefined',
    'different: It no longer reverts, as it did with too much.',
  ])

  const [removed] = await replay(repo, chain.url, { contract: 'Pruned', hashes: [unread[0]] })
  expect([removed.function, removed.reason]).toEqual([
    'Pruned.withdraw',
    'It now reverts: the new code has no function 0x2e1a7d4d.',
  ])
})

test("behind a diamond, the new contract replaces neither another facet nor the diamond's own code", async () => {
  const chain = await startChain(repo)
  const { send, data } = chain
  const [to, vault, other] = [
    await chain.deploy('Facets'),
    await chain.deploy('Vault'),
    await chain.deploy('Signatures'),
  ]
  const [check, deposit] = [data('check'), data('deposit', 13n)]
  const hashes = [
    await send({ to, data: data('route', check, other) }),
    await send({ to, data: data('route', deposit.slice(0, 10), vault) }),
    await send({ to, data: check }),
    await send({ to, data: deposit }),
  ]
  const replayed = await replay(repo, chain.url, { contract: 'VaultV2', hashes })
  expect(outcomesOf(replayed)).toEqual([...Array(3).fill('not-replayed'), 'different'])
  expect(replayed[2].reason).toBe(
    `It runs the code at ${other}, which has none of VaultV2's functions.`,
  )
})

test.for([/^$/, /^debug_traceBlock/, /^debug_/])(
  'state that only the new code reads is as the earlier transactions of the block left it, without %s',
  async (refused) => {
    const chain = await startChain(repo)
    const { send, data } = chain
    const to = await chain.deploy('Vault')
    const hashes = []
    // The limit ends the block as it began it, and one write clears all that its account has.
    for (const limit of [5n, 0n, 20n, 0n]) {
      await send({ to, data: data('setLimit', limit), hold: true })
      hashes.push(await send({ to, data: data('deposit', 10n), hold: true }))
    }
    await chain.request('evm_mine')
    const { url } = await providerWithout(chain, refused)
    const replayed = await replay(repo, url, { address: to, contract: 'Limited', hashes })
    expect(outcomesOf(replayed)).toEqual(['different', 'same', 'same', 'same'])
  },
)

test('a transaction is not judged unless its own code gives its receipt', async () => {
  const chain = await startChain(repo)
  const to = await chain.deploy('Vault')
  const faults = [
    (receipt) => ({ ...receipt, gasUsed: '0x10000' }),
    (receipt) => ({ ...receipt, status: '0x0' }),
    (receipt) => ({ ...receipt, logs: [] }),
    (receipt) => receipt,
  ]
  const hashes = []
  for (const _ of faults) hashes.push(await chain.send({ to, data: chain.data('deposit', 1n) }))
  const { url } = await startProvider(chain, {
    async alter({ method, params }, forward) {
      const result = await forward()
      // A prestate that leaves an account out is completed.
      if (method === 'debug_traceTransaction') delete result[to]
      return method === 'eth_getTransactionReceipt'
        ? faults[hashes.indexOf(params[0])](result)
        : result
    },
  })
  const replayed = await replay(repo, url, { address: to, contract: 'VaultV2', hashes })
  expect(replayed.map(({ reason }) => reason?.replace(/.*receipt: /, ''))).toEqual([
    expect.stringMatching(/gas here, and used 65,536 there/),
    'it succeeds here, and reverted there.',
    'its logs are not the same.',
    undefined,
  ])
  expect(gasOf(replayed).slice(0, 3)).toEqual([undefined, undefined, undefined])
})

test('code that one transaction ran is not there for an earlier one, whose prestate omits it', async () => {
  const chain = await startChain(repo)
  const factory = await chain.deploy('Factory')
  const bytecode = repo.artifacts.get('Router').creation.object
  const to = getContractAddress({ opcode: 'CREATE2', from: factory, salt: zeroHash, bytecode })
  const hashes = [
    await chain.send({ to: factory, data: chain.data('make') }),
    await chain.send({ to, data: chain.data('attempt', bob.address, '0x') }),
  ]
  const { url } = await startProvider(chain, {
    async alter({ method, params }, forward) {
      if (method !== 'debug_traceTransaction' || params[0] !== hashes[0]) return forward()
      await setTimeout(500)
      return { ...(await forward()), [to.toLowerCase()]: undefined }
    },
  })
  const replayed = await replay(repo, url, { hashes })
  expect(gasOf(replayed)).toEqual(await Promise.all(hashes.map(chain.gasOf)))
})

test('immutables come from the arguments, or from the deployed code where that is certain', async () => {
  const chain = await startChain(repo)
  const { abi, creation, runtime } = repo.artifacts.get('Priced')
  // Another hash of the source makes it code that the build does not have.
  const unknown = creation.object.replace(runtime.object.slice(-60, -40), '1'.repeat(20))
  async function replayOn(bytecode, contract, args) {
    const address = await chain.create(
      encodeDeployData({ abi, bytecode, args: [3n, '0xaabbccdd'] }),
    )
    const hashes = [await chain.send({ to: address, data: chain.data('pay', 2n) })]
    const [{ outcome, reason }] = await replay(repo, chain.url, { address, contract, args, hashes })
    return reason ?? outcome
  }
  expect(await replayOn(creation.object, 'PricedV2')).toBe('same')
  expect(await replayOn(unknown, 'Priced')).toBe('same')
  expect(await replayOn(unknown, 'PricedV2', [3n, '0xaabbccdd'])).toBe('same')
  expect(await replayOn(unknown, 'PricedV2', [4n, '0xaabbccdd'])).toMatch(
    /^It now logs Paid\(8, .*not Paid\(6, /,
  )
  await expect(replayOn(unknown, 'PricedV2')).rejects.toMatchObject({
    code: 'IMMUTABLES_UNKNOWN',
    message: expect.stringMatching(/\(`self`, `tag`\).*--args.*\(uint256 rate_, bytes4 tag_\)/),
  })
})

test("an OP Stack chain's own P256VERIFY and its deposits are replayed", async () => {
  const chain = await startChain(repo, ['--network', 'optimism', '--hardfork', 'isthmus'])
  const [signatures, to] = [await chain.deploy('Signatures'), await chain.deploy('Vault')]
  const deposit = await chain.request('eth_sendRawTransaction', [
    serializeTransaction({
      type: 'deposit',
      sourceHash: `0x${'1'.repeat(64)}`,
      from: `0x${'d'.repeat(40)}`,
      to,
      data: chain.data('forward', bob.address),
      mint: 5n,
      value: 5n,
      gas: 100_000n,
    }),
  ])
  const hashes = [deposit, await chain.send({ to: signatures, data: chain.data('check') })]
  for (const refused of [/^$/, /^debug_/]) {
    const replayed = await replay(repo, (await providerWithout(chain, refused)).url, { hashes })
    expect(gasOf(replayed)).toEqual(await Promise.all(hashes.map(chain.gasOf)))
  }
})

test('a user operation is the same although its event gives other gas, and not if its call fails', async () => {
  const chain = await startChain(repo)
  const { send, data } = chain
  const deployed = (name, args) =>
    chain.create(encodeDeployData({ ...artifactOf('0.7', name), args }))
  const to = await chain.deploy('Vault')
  const entryPoint = await deployed('EntryPoint')
  const factory = await deployed('SimpleAccountFactory', [entryPoint])
  const factoryAbi = artifactOf('0.7', 'SimpleAccountFactory').abi
  const ofFactory = (functionName) =>
    encodeFunctionData({ abi: factoryAbi, functionName, args: [alice.address, 0n] })
  const sender = `0x${(await chain.request('eth_call', [{ to: factory, data: ofFactory('getAddress') }, 'latest'])).slice(-40)}`
  await send({ to: sender, value: 10n ** 18n })

  const hashes = []
  for (const [nonce, amount] of [1n, 2n, 3n, 13n].entries()) {
    const { abi } = artifactOf('0.7', 'SimpleAccount')
    const userOperation = {
      sender,
      nonce: BigInt(nonce),
      ...(nonce === 0 && { factory, factoryData: ofFactory('createAccount') }),
      callData: encodeFunctionData({
        abi,
        functionName: 'execute',
        args: [to, 0n, data('deposit', amount)],
      }),
      ...{ callGasLimit: 200_000n, verificationGasLimit: 500_000n, preVerificationGas: 50_000n },
      ...{ maxFeePerGas: 10n ** 9n, maxPriorityFeePerGas: 10n ** 9n },
    }
    const raw = getUserOperationHash({
      chainId: CHAIN_ID,
      entryPointAddress: entryPoint,
      entryPointVersion: '0.7',
      userOperation,
    })
    const signed = { ...userOperation, signature: await alice.signMessage({ message: { raw } }) }
    const args = [[toPackedUserOperation(signed)], bob.address]
    hashes.push(
      await send({
        to: entryPoint,
        data: encodeFunctionData({ abi: entryPoint07Abi, functionName: 'handleOps', args }),
      }),
    )
  }
  const replayed = await replay(repo, chain.url, {
    address: to,
    contract: 'VaultV2',
    toBlock: await chain.head(),
  })
  expect(replayed.map(({ hash, reason }) => [hash, reason])).toEqual([
    [hashes[0], undefined],
    [hashes[1], undefined],
    [hashes[2], undefined],
    [hashes[3], 'Its call to the contract now reverts: Unlucky(13).'],
  ])
  const rises = replayed.map(({ gas }) => gas.replayed - gas.chain)
  expect([rises[0] - rises[1], rises[2]]).toEqual([17_100n, rises[1]])
})

test("on Hardhat's OP node, the fees are what the sender pays on either version", async () => {
  const chain = onChain(repo, await startHardhat())
  const balance = async () => BigInt(await chain.request('eth_getBalance', [bob.address, 'latest']))
  async function depositIn(version, price) {
    const [to, before] = [await chain.deploy(version), await balance()]
    const hash = await chain.send({ to, account: bob, data: chain.data('deposit', 1n), ...price })
    return { hash, paid: before - (await balance()) }
  }
  // Hardhat leaves the L1 fee out of a legacy transaction's receipt. Transactions this short all pay the least one.
  const legacy = { gasPrice: 10n ** 10n }
  const sent = [await depositIn('Vault', legacy), await depositIn('Vault')]
  const next = await depositIn('VaultV2', legacy)
  const replayed = await replay(repo, chain.url, {
    contract: 'VaultV2',
    hashes: sent.map(({ hash }) => hash),
  })
  expect(replayed.map(({ fee }) => fee.chain.total)).toEqual(sent.map(({ paid }) => paid))
  expect(replayed[0].fee.replayed.total).toBe(next.paid)
})
