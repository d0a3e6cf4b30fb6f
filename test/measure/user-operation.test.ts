import { fileURLToPath } from 'node:url'
import { Instance } from 'prool'
import { keccak256 } from 'viem'
import { entryPoint07Address, entryPoint08Address } from 'viem/account-abstraction'
import { privateKeyToAddress } from 'viem/accounts'
import { expect, onTestFinished, test, vi } from 'vitest'
import { startPlainAnvil } from '../support/anvil.js'
import { liveEnvironment, liveOptions, OWNER } from '../support/live.js'
import { benchText, makeRepo } from '../support/repo.js'
import { deadUrl, startProvider } from '../support/server.js'

/** Each operation is held against the event, as viem reads it from the chain. */
const suite = (versions, more = '') => `import { expect, test } from 'forkbench'
  import { simpleAccount } from './contracts/smart-account.js'
  test.for(${JSON.stringify(versions)})('%s', async (version, { chain, measure }) => {
    const entryPoint = await chain.entryPoint(version)
    const account = await simpleAccount(chain, entryPoint)
    const counter = await chain.deploy({ contract: 'Counter' })
    const sponsor = await chain.deploy({ contract: 'Sponsor' })
    await chain.write({ ...entryPoint, functionName: 'depositTo', args: [sponsor.address], value: 10n ** 17n })
    await chain.fund(account.address, 10n ** 17n)
    const calls = [{ ...counter, functionName: 'increment' }]
    for (const [label, paymaster] of [['unsponsored'], ['sponsored', sponsor.address]]) {
      const { gas, userOperation, transactionHash } = await measure.userOperation(label, { account, calls, paymaster })
      const { blockHash, gasUsed } = await chain.client.getTransactionReceipt({ hash: transactionHash })
      const [{ args }] = await chain.client.getContractEvents({ ...entryPoint, eventName: 'UserOperationEvent', blockHash })
      expect(userOperation).toMatchObject({ hash: args.userOpHash, actualGasUsed: args.actualGasUsed, actualGasCost: args.actualGasCost, bundle: { gasUsed } })
      expect([args.success, gas.used, userOperation.payer]).toEqual([true, args.actualGasUsed, paymaster ? args.paymaster : args.sender])
    }
    expect(await chain.read({ ...counter, functionName: 'count' })).toBe(2n)
    const plain = await measure.write('plain', calls[0])
    ${more}
  })`

function expectPhases(run) {
  for (const [first, second, plain] of Map.groupBy(
    run.measurements,
    ({ id }) => id.split(' > ')[1],
  ).values()) {
    expect(Object.keys(first.userOperation.phases)).toEqual([
      'deployment',
      'verification',
      'execution',
    ])
    expect(Object.keys(second.userOperation.phases)).toEqual([
      'verification',
      'paymaster',
      'execution',
    ])
    expect([first, second].map(({ userOperation }) => userOperation.paidBy)).toEqual([
      'account',
      'paymaster',
    ])
    expect(second.userOperation).toMatchObject({
      plainGas: plain.gas.used,
      overhead: `${second.gas.used - plain.gas.used}`,
    })
  }
}

test('with no bundler, operations match their events, and their gas ignores prices', async () => {
  const more = `
    const refused = measure.userOperation('fails', { account, calls: [{ ...counter, functionName: 'set', args: [101n] }] })
    await expect(refused).rejects.toThrow('TooHigh(101, 100)')
    await expect(measure.userOperation('starved', { account, calls, callGasLimit: 3000n })).rejects.toThrow('The user operation fail')
    if (version === '0.8') {
      const two = await measure.userOperation('two calls', { account, calls: [calls[0], calls[0]] })
      expect(two.userOperation.plainGas).toBe(2n * plain.gas.used)
    }`
  const repo = makeRepo({ files: { 'a.bench.ts': suite(['0.6', '0.7', '0.8'], more) } })
  const { run, by, output } = await repo.pass(['-u'])
  expectPhases(run)
  expect(BigInt(by('sponsored').userOperation.bundle.l1Fee)).toBeGreaterThan(0n)
  expect(output).toContain('User operations')

  repo.configure({
    environments: { local: { kind: 'local', fees: { l2BaseFee: 256_000_001, l1BaseFee: 9e9 } } },
  })
  expect((await repo.pass()).output).toContain('Passed: no regressions. 10 unchanged.')
})

test('without the package, the error says what to install', async () => {
  const repo = makeRepo({
    files: { 'package.json': '{}', 'a.bench.ts': benchText(`await chain.entryPoint('0.7')`) },
  })
  expect((await repo.bench()).output).toContain('npm install -D @account-abstraction/contracts@0.7')
})

/** A chain that has the three EntryPoints where public chains have them. */
async function startChain() {
  const repo = makeRepo({
    files: {
      'dump.bench.ts': benchText(`
        for (const version of ['0.6', '0.7', '0.8']) await chain.entryPoint(version)
        ;(await import('node:fs')).writeFileSync('state', await chain.client.request({ method: 'anvil_dumpState' }))`),
    },
  })
  await repo.pass()
  const anvil = await startPlainAnvil(['--chain-id', '84532', '--network', 'optimism'])
  await anvil.request('anvil_loadState', [repo.read('state')])
  await anvil.request('anvil_setBalance', [OWNER, '0xffffffffffffffffff'])
  await anvil.request('evm_mine')
  return anvil
}

test("on a fork it uses the chain's own EntryPoint 0.6", async () => {
  const anvil = await startChain()
  const options = {
    environments: { fork: { kind: 'fork', chain: 'base-sepolia', rpc: anvil.url } },
  }
  expectPhases(
    (
      await makeRepo({
        options,
        files: { 'package.json': '{}', 'a.bench.ts': suite(['0.6']) },
      }).pass()
    ).run,
  )
})

test('through a real Alto bundler, operations match their events and stay in the budget', async () => {
  const anvil = await startChain()
  const [executor, utility] = ['0x01', '0x02'].map((seed) => keccak256(seed))
  for (const key of [executor, utility])
    await anvil.request('anvil_setBalance', [privateKeyToAddress(key), '0xffffffffffffffffff'])
  const port = Number(new URL(await deadUrl()).port)
  const alto = Instance.alto({
    binary: fileURLToPath(new URL('../support/alto/node_modules/.bin/alto', import.meta.url)),
    port,
    rpcUrl: anvil.url,
    entrypoints: [entryPoint07Address, entryPoint08Address],
    executorPrivateKeys: [executor],
    utilityPrivateKey: utility,
    safeMode: false,
    pollingInterval: 100,
  })
  onTestFinished(() => alto.stop())
  vi.stubEnv('NODE_OPTIONS', `--import ${new URL('../support/loopback-only.js', import.meta.url)}`)
  await alto.start().finally(vi.unstubAllEnvs)
  const bundler = await startProvider({ url: `http://127.0.0.1:${port}` })
  const repo = makeRepo({
    options: liveOptions(anvil.url, { bundler: `${bundler.url}/bundlerSecret` }),
    files: { 'a.bench.ts': suite(['0.7', '0.8']) },
  })
  const { run, by, output } = await repo.pass([], liveEnvironment)
  expectPhases(run)
  expect(by('sponsored').userOperation.estimatedBy).toBe('bundler')
  expect(output + JSON.stringify(run)).not.toContain('bundlerSecret')

  const sent = bundler.count('eth_sendUserOperation')
  repo.write({
    'a.bench.ts': suite(['0.7']).replace(
      'calls, paymaster }',
      'calls, paymaster, callGasLimit: 5_000_000n, maxFeePerGas: 10n ** 12n }',
    ),
  })
  repo.edit(
    'a.bench.ts',
    'callGasLimit',
    'preVerificationGas: 60_000n, verificationGasLimit: 500_000n, callGasLimit',
  )
  expect((await repo.bench([], liveEnvironment)).output).toContain('Raise `budget`')
  expect([sent, bundler.count('eth_sendUserOperation')]).toEqual([4, 4])
})
