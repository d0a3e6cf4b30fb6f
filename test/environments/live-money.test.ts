import { parseEther, parseTransaction } from 'viem'
import { expect, test } from 'vitest'
import { deriveAccounts } from '../../src/environments/live/keys.js'
import { KEY, liveEnvironment, liveOptions, OWNER, startNetwork } from '../support/live.js'
import { benchText, makeRepo } from '../support/repo.js'
import { rpcError, startProvider } from '../support/server.js'

const PAY_SCRIPT = `pragma solidity ^0.8.24;
  interface Vm { function broadcast() external; }
  contract Pay {
    function run(address to) external {
      Vm(0x7109709ECfa91a80626fF3989D68f67F5b1DD12D).broadcast();
      (bool paid,) = to.call{value: 1}("");
      require(paid);
    }
  }`

test('with no key set, no route sends anything to the public accounts', async () => {
  const node = await startNetwork()
  const provider = await startProvider(node)
  const body = `
    const { parseAbi } = await import('viem')
    const account = (await import('viem/accounts')).privateKeyToAccount('${KEY}')
    const to = chain.accounts[1].address
    const token = { address: '0x4200000000000000000000000000000000000006', abi: parseAbi(['function transfer(address, uint)']), account }
    const raw = await account.signTransaction({ to, value: 1n, chainId: 84532, gas: 21_000n, maxFeePerGas: 10n ** 10n })
    const named = 'whose keys are public'
    const routes = [
      [named, () => chain.send({ account, to, value: 1n })],
      [named, () => measure.send('value', { account, to: to.toLowerCase(), value: 1n })],
      [named, () => chain.write({ ...token, functionName: 'transfer', args: [to, 1n] })],
      [named, () => chain.send({ account, to: account.address, data: '0x01' + to.slice(2) })],
      [named, () => chain.deploy({ account, contract: 'Proxy', args: [to] })],
      [named, () => measure.throughput('load', (index) => ({ account, to: index < 2 ? account.address : to, value: 1n }), { count: 3 })],
      [named, () => chain.script('script/Pay.s.sol', { account, sig: 'run(address)', args: [to] })],
      ['default Anvil or Hardhat account', () => chain.send({ account, to: '0x70997970C51812dc3A010C7d01b50e0d17dc79C8', value: 1n })],
      ['is not set', () => chain.fund(to, 1n)],
      ['sends nothing', () => chain.client.sendRawTransaction({ serializedTransaction: raw })],
      ['sends nothing', () => chain.client.request({ method: 'eth_submitTransaction', params: [raw] })],
    ]
    for (const [message, route] of routes) await expect(route()).rejects.toThrow(message)
    expect(await chain.client.getTransactionCount({ address: account.address })).toBe(0)

    // SHA-256 cut to an address stands for a factory's getAddress(owner).
    const runtime = '365f5f3760205f365f60025afa505f5160601c5f5260205ff3'
    const factory = await chain.deploy({ account, abi: parseAbi(['function getAddress(address) view returns (address)']), bytecode: '0x6019600a5f3960195ff3' + runtime })
    const wallet = await chain.read({ ...factory, functionName: 'getAddress', args: [to] })
    await expect(chain.send({ account, to: wallet, value: 1n })).rejects.toThrow('was computed from ' + to)
    const own = await chain.read({ ...factory, functionName: 'getAddress', args: [account.address] })
    await chain.send({ account, to: own, value: 1n })`
  await makeRepo({
    options: liveOptions(provider.url),
    files: { 'a.bench.ts': benchText(body), 'script/Pay.s.sol': PAY_SCRIPT },
  }).pass([], { FORKBENCH_ENV: 'live' })
  expect([provider.count('eth_sendRawTransaction'), await node.nonce()]).toEqual([2, 2])
})

test('a shard reads and does not write; ether that cannot be returned is reported, and returned later', async () => {
  const node = await startNetwork()
  let refuseReturns = true
  const provider = await startProvider(node, {
    alter(call, forward) {
      const isReturn =
        call.method === 'eth_sendRawTransaction' &&
        parseTransaction(call.params[0]).to === OWNER.toLowerCase()
      if (isReturn && refuseReturns) throw rpcError(-32602, 'not today')
      return forward()
    },
  })
  const body = `await measure.read('l1BaseFee', { address: '0x420000000000000000000000000000000000000F', abi: (await import('viem')).parseAbi(['function l1BaseFee() view returns (uint)']), functionName: 'l1BaseFee' })
    await chain.fund(chain.accounts[3].address, 10n ** 16n)`
  const repo = makeRepo({
    options: liveOptions(provider.url),
    files: { 'a.bench.ts': benchText(body), 'b.bench.ts': benchText(body) },
  })
  const shard = await repo.bench(['--shard=1/2'], liveEnvironment)
  expect(shard.output).toContain('without `--shard`')
  expect([shard.exitCode, provider.count('eth_sendRawTransaction')]).toEqual([1, 0])
  expect(shard.by('l1BaseFee').latency.count).toBe(10)

  const { address } = deriveAccounts(KEY)[3]
  const { run, output } = await repo.pass([], liveEnvironment)
  const message = expect.stringContaining(`0.02 ETH is still in ${address}`)
  expect(run.environments[0].caveats).toEqual([{ code: 'FUNDS_LEFT', message }])
  expect(output).toEqual(message)
  expect(await node.balance(address)).toBe(parseEther('0.02'))

  refuseReturns = false
  const next = await repo.pass(['a.bench'], liveEnvironment)
  expect(next.run.environments[0].caveats).toEqual([])
  expect(await node.balance(address)).toBeLessThan(10n ** 12n)
})
