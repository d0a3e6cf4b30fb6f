import { keccak256, parseAbi, parseEther, toHex } from 'viem'
import { privateKeyToAccount } from 'viem/accounts'
import { expect, test } from 'vitest'
import { startPlainAnvil } from '../support/anvil.js'
import { nodeFees, startHardhat } from '../support/hardhat.js'
import { benchText, makeRepo, repoAt, scratchFolder } from '../support/repo.js'
import { observer, openNode } from './open-node.js'

const VAULTS = ['19', '1a', '1b'].map((suffix) => `0x42${suffix.padStart(38, '0')}`)
const TARGET = `0x${'11'.repeat(20)}`
const BASE_FEE = 7_000_000n
const WETH = '0x4200000000000000000000000000000000000006'
const PERMIT2 = '0x000000000022D473030F116dDEE9F6B43aC78BA3'

test("with Hardhat's prices, contracts, senders and vaults see the balances that they see on Hardhat", async () => {
  const hardhat = await startHardhat({ chainId: 8453 })
  await hardhat.request('hardhat_setNextBlockBaseFeePerGas', [toHex(BASE_FEE)])
  await hardhat.request('evm_mine')
  const repo = repoAt(scratchFolder())
  const written = await repo.cli(['prices', 'MY_RPC'], { MY_RPC: `${hardhat.url}/secret-key` })
  expect(written).toMatchObject({ exitCode: 0, all: expect.stringContaining('base at block 2') })
  expect(repo.read('forkbench.prices.json') + written.all).not.toContain('secret-key')
  expect(JSON.parse(repo.read('forkbench.prices.json'))).toMatchObject({
    l2BaseFee: `${BASE_FEE}`,
    l1BaseFee: `${nodeFees.l1BaseFee}`,
    operator: { formula: 'isthmus', scalar: `${nodeFees.operatorFeeScalar}` },
  })

  const sender = privateKeyToAccount(keccak256('0x01'))
  const code = observer(['3231', ...VAULTS.map((vault) => `73${vault.slice(2)}31`)])
  const common = { chainId: 8453, to: TARGET, gas: 300_000n, value: 5n }
  const raws = await Promise.all(
    [
      { maxFeePerGas: 3n * BASE_FEE, maxPriorityFeePerGas: 1000n },
      { gasPrice: 2n * BASE_FEE, data: `0x${'00ab'.repeat(900)}` },
      { gasPrice: BASE_FEE, accessList: [{ address: TARGET, storageKeys: [] }] },
    ].map((fields, nonce) => sender.signTransaction({ ...common, ...fields, nonce })),
  )
  async function observe(request) {
    await request('hardhat_setCode', [TARGET, code])
    await request('hardhat_setBalance', [sender.address, toHex(parseEther('1'))])
    for (const vault of VAULTS) await request('hardhat_setBalance', [vault, '0x0'])
    const seen = []
    for (const raw of raws) {
      await request('hardhat_setNextBlockBaseFeePerGas', [toHex(BASE_FEE)])
      const hash = await request('eth_sendRawTransaction', [raw])
      seen.push((await request('eth_getTransactionReceipt', [hash])).logs[0].data)
      for (const address of [sender.address, ...VAULTS])
        seen.push(await request('eth_getBalance', [address, 'latest']))
    }
    return seen
  }
  const plain = await startPlainAnvil([
    '--fork-url',
    hardhat.url,
    '--network',
    'ethereum',
    '--hardfork',
    'osaka',
    '--no-storage-caching',
  ])
  const environments = [
    { kind: 'local' },
    { kind: 'local', rules: 'isthmus' },
    { kind: 'fork', chain: 'base', rpc: hardhat.url, rules: 'azul' },
    { kind: 'attach', rpc: plain.url },
  ]
  const ours = []
  for (const options of environments)
    ours.push(await observe((await openNode(options, { root: repo.root })).node.request))
  const expected = await observe(hardhat.request)
  expect(expected.slice(-3).map(BigInt)).not.toContain(0n)
  expect(ours).toEqual(environments.map(() => expected))
})

test('a sender who can pay for gas but not the L1 fee is refused, and loses nothing', async () => {
  const sender = privateKeyToAccount(keccak256('0x02'))
  const transfer = { chainId: 8453, to: TARGET, gas: 21_000n, gasPrice: 5_000_000n, nonce: 0 }
  const raw = await sender.signTransaction(transfer)
  // Fjord's least size of 100 bytes, at the snapshot's prices.
  const l1 = (100n * (16n * 2269n * 306_635_773n + 1_055_762n * 15_943_539n)) / 10n ** 6n
  const cost = 21_000n * 5_000_000n + l1
  for (const rules of ['azul', 'jovian']) {
    const { node, request, balance } = await openNode({ kind: 'local', rules })
    await node.fund(sender.address, cost - 1n)
    await expect(request('eth_sendRawTransaction', raw)).rejects.toThrow('insufficient funds')
    expect(await request('txpool_status')).toEqual({ pending: '0x0', queued: '0x0' })
    await node.fund(sender.address, 1n)
    expect(await request('eth_sendRawTransactionSync', raw)).toMatchObject({ status: '0x1' })
    expect(await balance(sender.address)).toBe(0n)
  }
})

test("Jovian's operator fee is charged, though this Anvil only knows Isthmus's", async () => {
  for (const rules of ['azul', 'jovian']) {
    const { request, client, balance } = await openNode({ kind: 'local', rules })
    const operator = toHex((1500n << 64n) | 777n, { size: 32 })
    await request(
      'anvil_setStorageAt',
      '0x4200000000000000000000000000000000000015',
      '0x8',
      operator,
    )
    const { address } = client.account
    const before = await balance(address)
    await client.sendTransaction({ to: address, gas: 90_000n, gasPrice: 5_000_000n })
    const paid = await Promise.all(VAULTS.map(balance))
    expect(paid[2]).toBe(21_000n * 1500n * 100n + 777n)
    expect(before - (await balance(address))).toBe(paid[0] + paid[1] + paid[2])
  }
})

test('set-up, impersonated writes and throughput each cost what their balance says', async () => {
  const repo = makeRepo({
    options: {
      environments: { azul: { kind: 'local' }, jovian: { kind: 'local', rules: 'jovian' } },
    },
    files: {
      'a.bench.ts': benchText(`
        const balance = (address) => chain.client.getBalance({ address })
        const held = async (addresses) => (await Promise.all(addresses.map(balance))).reduce((a, b) => a + b)
        const ours = chain.accounts.map(({ address }) => address)
        const start = await held(ours)
        const counter = await chain.deploy({ contract: 'Counter' })
        const call = { ...counter, functionName: 'increment' }
        await chain.write(call)
        expect(await balance('${VAULTS[1]}')).toBeGreaterThan(0n)
        expect(start - (await held(ours))).toBe(await held(${JSON.stringify(VAULTS)}))

        // Ten million gas each, so that they fill several blocks.
        const burner = '0x${'22'.repeat(20)}'
        await chain.client.request({ method: 'anvil_setCode', params: [burner, '0x5b6127105a1160005700'] })
        const before = await held(ours)
        const { throughput } = await measure.throughput('load', { to: burner, gas: 10_000_000n }, { count: 7, accounts: 2 })
        expect([throughput.included, before - (await held(ours))]).toEqual([7, throughput.spent])

        const data = '${[1, 2, 3, 4, 5, 6].reduce((all, each) => all + keccak256(toHex(each)).slice(2), '0x')}'
        const account = await chain.impersonate('0x000000000000000000000000000000000000dEaD')
        await chain.fund(account.address, 10n ** 18n)
        await measure.send('signed', { account: chain.accounts[5], to: '${TARGET}', data })
        const { fee } = await measure.send('unsigned', { account, to: '${TARGET}', data })
        expect(10n ** 18n - (await balance(account.address))).toBe(fee.total)`),
    },
  })
  const { by } = await repo.pass()
  for (const name of ['azul', 'jovian']) {
    const [signed, unsigned] = ['signed', 'unsigned'].map((label) => by(label, name))
    expect([unsigned.size.raw, unsigned.fee.l1]).toEqual([signed.size.raw, signed.fee.l1])
  }
})

test('Multicall3, WETH, Permit2 and the bridge work together on the local chain', async () => {
  const { client, node, balance } = await openNode({ kind: 'local' })
  const [owner, spender] = node.accounts()
  const weth = {
    address: WETH,
    abi: parseAbi([
      'function symbol() view returns (string)',
      'function balanceOf(address) view returns (uint256)',
      'function totalSupply() view returns (uint256)',
      'function approve(address, uint256)',
      'function transferFrom(address, address, uint256)',
      'function withdraw(uint256)',
    ]),
  }
  await client.sendTransaction({ to: WETH, value: 100n })
  await client.writeContract({ ...weth, functionName: 'approve', args: [PERMIT2, 60n] })
  const permit = { permitted: { token: WETH, amount: 60n }, nonce: 0n, deadline: 2n ** 40n }
  const fields = (text) =>
    text.split(',').map((each) => ({ type: each.split(' ')[0], name: each.split(' ')[1] }))
  const signature = await owner.signTypedData({
    domain: { name: 'Permit2', chainId: 8453, verifyingContract: PERMIT2 },
    types: {
      PermitTransferFrom: fields(
        'TokenPermissions permitted,address spender,uint256 nonce,uint256 deadline',
      ),
      TokenPermissions: fields('address token,uint256 amount'),
    },
    primaryType: 'PermitTransferFrom',
    message: { ...permit, spender: spender.address },
  })
  await client.writeContract({
    account: spender,
    address: PERMIT2,
    abi: parseAbi([
      'function permitTransferFrom(((address token, uint256 amount) permitted, uint256 nonce, uint256 deadline), (address, uint256), address, bytes)',
    ]),
    args: [permit, [TARGET, 60n], owner.address, signature],
    functionName: 'permitTransferFrom',
  })
  await client.writeContract({ ...weth, functionName: 'withdraw', args: [15n] })
  for (const refused of [
    { functionName: 'withdraw', args: [26n] },
    { functionName: 'transferFrom', args: [TARGET, owner.address, 1n] },
  ])
    await expect(client.writeContract({ ...weth, ...refused })).rejects.toThrow('revert')
  const results = await client.multicall({
    multicallAddress: '0xcA11bde05977b3631167028862bE2a173976CA11',
    allowFailure: false,
    contracts: [
      { ...weth, functionName: 'symbol' },
      { ...weth, functionName: 'totalSupply' },
      ...[owner.address, TARGET].map((each) => ({
        ...weth,
        functionName: 'balanceOf',
        args: [each],
      })),
    ],
  })
  expect(results).toEqual(['WETH', 85n, 25n, 60n])

  // A withdrawal goes from the bridge through the messenger to the message passer.
  await client.sendTransaction({ to: '0x4200000000000000000000000000000000000010', value: 9n })
  expect(await balance('0x4200000000000000000000000000000000000016')).toBe(9n)
})

test('a bad endpoint, flag or prices file is a clear error, and the old file stays', async () => {
  const plain = await startPlainAnvil()
  const repo = repoAt(scratchFolder())
  repo.write({ 'forkbench.prices.json': '{"version":1,"chain":"base"}' })
  const cases = [
    [[plain.url], 'has no GasPriceOracle'],
    [[plain.url, '--block', 'soon'], '--block is not a block number'],
    [['htp://host/secret-key'], 'not a valid URL'],
  ]
  for (const [args, message] of cases) {
    const { exitCode, all } = await repo.cli(['prices', ...args])
    expect([exitCode, all]).toEqual([2, expect.stringContaining(message)])
    expect(all).not.toContain('secret-key')
  }
  await expect(openNode({ kind: 'local' }, repo)).rejects.toThrow(
    'forkbench.prices.json is not a valid prices file (block:',
  )
  await expect(openNode({ kind: 'local', prices: 'gone.json' }, repo)).rejects.toThrow('gone.json')
})
