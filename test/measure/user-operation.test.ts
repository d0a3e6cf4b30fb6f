import { fileURLToPath } from 'node:url'
import { Instance } from 'prool'
import { keccak256, zeroAddress } from 'viem'
import { entryPoint07Address, entryPoint08Address } from 'viem/account-abstraction'
import { privateKeyToAddress } from 'viem/accounts'
import { expect, onTestFinished, test, vi } from 'vitest'
import { DEV_ADDRESSES } from '../../src/environments/anvil/accounts.js'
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
      overhead: `${second.userOperation.bundle.gasUsed - plain.gas.used}`,
    })
  }
}

/** Each of these is also held against the change in its payer's and its bundler's balance. */
const delegated = (versions) => `import { expect, test } from 'forkbench'
  import { toSimple7702SmartAccount } from 'viem/account-abstraction'
  import { artifactOf } from './contracts/smart-account.js'
  test.for(${JSON.stringify(versions)})('7702 %s', async (version, { chain, measure }) => {
    const entryPoint = await chain.entryPoint(version)
    const { client } = chain
    const owner = chain.accounts[9]
    const counter = await chain.deploy({ contract: 'Counter' })
    await chain.fund(owner.address, 10n ** 17n)
    const other = await chain.deploy({ ...artifactOf(version, 'Simple7702Account'), args: version === '0.8' ? [] : [entryPoint.address] })
    const worth = async () => await client.getBalance(owner) + await chain.read({ ...entryPoint, functionName: 'balanceOf', args: [owner.address] })
    const steps = [['delegates', undefined], ['is delegated', undefined], ['delegates anew', other.address]]
    for (const [label, implementation] of steps) {
      const account = await toSimple7702SmartAccount({ client, owner, entryPoint: version, implementation })
      const before = await worth()
      const { userOperation, transactionHash } = await measure.userOperation(label, { account, calls: [{ ...counter, functionName: 'increment' }] }, { variant: 'EIP-7702' })
      const delegate = account.authorization.address.toLowerCase()
      expect(await client.getCode(owner)).toBe('0xef0100' + delegate.slice(2))
      expect(before - await worth()).toBe(userOperation.actualGasCost)
      const { type } = await client.getTransaction({ hash: transactionHash })
      expect([type, userOperation.delegatedTo?.toLowerCase()]).toEqual(label === 'is delegated' ? ['eip1559', undefined] : ['eip7702', delegate])
    }
    expect(await chain.read({ ...counter, functionName: 'count' })).toBe(3n)
    await chain.send({ account: owner, to: chain.accounts[0].address })
  })`

const operationsOf = (run, environment) =>
  run.measurements.filter((each) => each.userOperation && each.environment === environment)

function expectBreakEven(operations) {
  expect(operations).not.toEqual([])
  for (const { id, gas, fee, userOperation } of operations) {
    expect(userOperation.actualGasCost / fee.total, id).toBeGreaterThanOrEqual(0.99)
    expect(userOperation.actualGasCost / fee.total, id).toBeLessThanOrEqual(1.05)
    expect(gas.normalized - userOperation.bundle.gasUsed, id).toBeGreaterThanOrEqual(0)
    expect(gas.normalized - userOperation.bundle.gasUsed, id).toBeLessThan(500)
  }
}

test('with no bundler, operations match their events and break even at any price, which the gate ignores', async () => {
  const more = `
    const refused = measure.userOperation('fails', { account, calls: [{ ...counter, functionName: 'set', args: [101n] }] })
    await expect(refused).rejects.toThrow('TooHigh(101, 100)')
    await expect(measure.userOperation('starved', { account, calls, callGasLimit: 3000n })).rejects.toThrow('The user operation fail')
    const withCall = (label, call) => measure.userOperation(label, { account, calls: [{ ...counter, ...call }] })
    await expect(withCall('by signature', { functionName: 'set(uint256)', args: [102n] })).rejects.toThrow('TooHigh(102, 100)')
    const text = [{ type: 'function', name: 'say', inputs: [{ name: 'text', type: 'string' }], outputs: [] }]
    await expect(withCall('no text', { abi: text, functionName: 'say', args: [undefined] })).rejects.toThrow('(string) is missing')
    const balance = () => chain.client.getBalance(chain.accounts[9])
    const before = await balance()
    const again = await measure.userOperation('again', { account, calls })
    expect(await balance() - before).toBe(again.userOperation.actualGasCost - again.fee.total)
    if (version === '0.8') {
      const two = await measure.userOperation('two calls', { account, calls: [calls[0], calls[0]] })
      expect(two.userOperation.plainGas).toBe(2n * plain.gas.used)
    }`
  const repo = makeRepo({
    files: {
      'a.bench.ts': suite(['0.6', '0.7', '0.8', '0.9'], more),
      'b.bench.ts': delegated(['0.8', '0.9']),
    },
  })
  const first = await repo.pass(['-u'])
  expectPhases({ measurements: first.run.measurements.filter(({ id }) => id.startsWith('a.')) })
  expect(first.output).toMatch(/User operations +User pays/)
  expect(first.by('delegates').id).toMatch(/delegates \[EIP-7702]$/)
  const gated = (run) => operationsOf(run, 'local').map(({ id, gas }) => [id, gas.normalized])

  // The L1 fee is a few percent of the total at the default prices, and over 95% at these.
  const fees = { l2BaseFee: 65_536, l1BaseFee: 23e9, l1BlobBaseFee: 15e8 }
  repo.configure({ environments: { local: { kind: 'local', fees } } })
  const { run, output } = await repo.pass()
  expect(gated(run)).toEqual(gated(first.run))
  expect(output).toContain('23 unchanged')
  expectBreakEven([first.run, run].flatMap((each) => operationsOf(each, 'local')))
})

/** Its calls succeed with too little gas, by leaving their work out. */
const FORGIVING = `pragma solidity ^0.8.24;
  contract Forgiving {
    mapping(uint => uint) slots;
    uint public done;
    function work(uint count) public { for (uint i; i < count; i++) slots[done + i] = 1; done += count; }
    function deep(uint depth, uint count) external { if (depth == 0) work(count); else this.deep(depth - 1, count); }
    function caught(uint depth, uint count) external { try this.deep(depth, count) {} catch {} }
    function cautious() external { if (gasleft() > 400_000) work(1); }
    function batch(uint count) external { for (uint i; i < count && gasleft() > 90_000; i++) work(1); }
    function burn() external pure { assembly { invalid() } }
    function burnCaught() external { try this.burn() {} catch {} }
    function priced() external { if (tx.gasprice > 0) try this.work(5) {} catch {} }
    function spin(uint rounds, bytes calldata) external pure returns (uint x) { for (uint i; i < rounds; i++) x ^= i; }
    function spawn() external { new Child(); }
    function spawnAndCall(address to, bytes calldata data) external returns (address) { new Child(); (, bytes memory made) = to.call(data); return abi.decode(made, (address)); }
  }
  contract Child { function ping() external {} }`

test('no limit of ours cuts a call short, and leftover deposit does not make gas follow prices', async () => {
  const body = `
    const { simpleAccount } = await import('./contracts/smart-account.js')
    const account = await simpleAccount(chain, await chain.entryPoint('0.8'))
    await chain.fund(account.address, 10n ** 18n)
    const forgiving = await chain.deploy({ contract: 'Forgiving' })
    const run = async (label, functionName, args, more) => {
      const done = () => chain.read({ ...forgiving, functionName: 'done' })
      const before = await done()
      await measure.userOperation(label, { account, calls: [{ ...forgiving, functionName, args }], ...more })
      return await done() - before
    }
    expect(await run('deep', 'caught', [30n, 5n])).toBe(5n)
    expect(await run('cautious', 'cautious', [])).toBe(1n)
    expect(await run('small after a wide limit', 'work', [1n])).toBe(1n)
    expect(await run('own limit', 'caught', [0n, 50n], { callGasLimit: 500_000n })).toBe(0n)
    expect(await run('over nine million', 'caught', [0n, 450n])).toBe(450n)
    expect(await run('priced', 'priced', [])).toBe(5n)
    expect(await run('own limit on a batch', 'batch', [20n], { callGasLimit: 200_000n })).toBeLessThan(20n)
    const pad = '0x' + 'ab'.repeat(8000)
    for (const rounds of [257n, 513n]) await run('floor ' + rounds, 'spin', [rounds, pad])

    const { encodeFunctionData, getContractAddress, parseAbi } = await import('viem')
    const child = getContractAddress({ from: forgiving.address, nonce: 1n })
    const ping = { to: child, abi: parseAbi(['function ping()']), functionName: 'ping' }
    const spawn = { ...forgiving, functionName: 'spawn' }
    const send = (label, ...calls) => measure.userOperation(label, { account, calls })
    for (const [index, calls] of [[ping], [ping, spawn], [{ ...forgiving, functionName: 'done' }, ping]].entries())
      await expect(send('no code ' + index, ...calls)).rejects.toMatchObject({ code: 'NO_CODE' })
    await send('spawned', spawn, ping)

    // The cases near the cap on a transaction's gas are slow, so they run at one price.
    if ((await chain.read({ address: '0x4200000000000000000000000000000000000015', abi: parseAbi(['function basefee() view returns (uint)']), functionName: 'basefee' })) === 200_000_000_000n) return
    expect(await run('long batch', 'batch', [450n])).toBe(450n)
    expect(await run('endless batch', 'batch', [1000n])).toBeLessThan(1000n)
    await run('burns', 'burnCaught', [])
    await expect(run('too long', 'caught', [0n, 800n])).rejects.toMatchObject({ code: 'CALL_STARVED' })
    await expect(run('far too long', 'work', [800n])).rejects.toMatchObject({ code: 'OVER_GAS_CAP' })

    const fresh = await simpleAccount(chain, await chain.entryPoint('0.7'))
    await chain.fund(fresh.address, 10n ** 18n)
    const { factory, factoryData } = await fresh.getFactoryArgs()
    const wrapped = { factory: forgiving.address, factoryData: encodeFunctionData({ ...forgiving, functionName: 'spawnAndCall', args: [factory, factoryData] }) }
    const calls = [{ ...ping, to: getContractAddress({ from: forgiving.address, nonce: 2n }) }]
    await expect(measure.userOperation('plain factory', { account: fresh, calls })).rejects.toMatchObject({ code: 'NO_CODE' })
    await measure.userOperation('from the factory', { account: { ...fresh, getFactoryArgs: async () => wrapped }, calls })`
  const fees = { l1BaseFee: 2e11, l1BlobBaseFee: 1e10 }
  const { run, by } = await makeRepo({
    options: { environments: { cheap: { kind: 'local' }, dear: { kind: 'local', fees } } },
    files: { 'contracts/Forgiving.sol': FORGIVING, 'a.bench.ts': benchText(body) },
  }).pass()
  const gated = (name) => operationsOf(run, name).map(({ gas }) => [gas.normalized, gas.work])
  expect(gated('dear')).toEqual(gated('cheap').slice(0, -4))
  expectBreakEven(operationsOf(run, 'dear').filter(({ gas }) => !gas.floor))
  for (const [label, code] of [
    ['own limit', 'CALL_STARVED'],
    ['own limit on a batch', 'CALL_STARVED'],
    ['endless batch', 'GAS_FOLLOWS_LIMIT'],
    ['burns', 'GAS_FOLLOWS_LIMIT'],
  ]) {
    const { caveats, userOperation, missing } = by(label)
    expect(caveats, label).toMatchObject([{ code }])
    expect([userOperation.plainGas, userOperation.overhead], label).toEqual([undefined, undefined])
    expect(missing['userOperation.overhead']).toContain('gas limit')
  }
  for (const label of ['long batch', 'spawned', 'from the factory'])
    expect(by(label).caveats).toBeUndefined()
  expect(Number(by('long batch').userOperation.overhead)).toBeGreaterThan(0)
  expect(by('priced').missing['userOperation.overhead']).toContain('other work')
  const [light, heavy] = [by('floor 257').gas, by('floor 513').gas]
  expect(heavy.normalized).toBe(light.normalized)
  // Each round of the loop takes well over 20 gas.
  expect(heavy.work - light.work).toBeGreaterThan(256 * 20)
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
        const { deployedBytecode } = (await import('./contracts/smart-account.js')).artifactOf('0.8', 'Simple7702Account')
        await chain.setCode('0xe6Cae83BdE06E4c305530e199D7217f42808555B', deployedBytecode)
        ;(await import('node:fs')).writeFileSync('state', await chain.client.request({ method: 'anvil_dumpState' }))`),
    },
  })
  await repo.pass()
  const anvil = await startPlainAnvil(['--chain-id', '84532', '--network', 'optimism'])
  await anvil.request('anvil_loadState', [repo.read('state')])
  // This Anvil wants the L1 fee even for the bundler's `eth_call`, which has no sender.
  for (const address of [OWNER, zeroAddress])
    await anvil.request('anvil_setBalance', [address, '0xffffffffffffffffff'])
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
  const quoted = []
  let lowEstimates = false
  const bundler = await startProvider(
    { url: `http://127.0.0.1:${port}` },
    {
      async alter({ method, params }, forward) {
        const result = await forward()
        if (method === 'pimlico_getUserOperationGasPrice') quoted.push(result.standard)
        const isLow = lowEstimates && method === 'eth_estimateUserOperationGas'
        return isLow && params[0].callGasLimit === '0x0'
          ? { ...result, callGasLimit: '0x1388' }
          : result
      },
    },
  )
  const more = `
    if (version === '0.8') {
      const nowhere = { ...calls[0], address: '0x' + '12'.repeat(20) }
      await expect(measure.userOperation('no code', { account, calls: [calls[0], nowhere] })).rejects.toMatchObject({ code: 'NO_CODE' })
      const forgiving = await chain.deploy({ contract: 'Forgiving' })
      await measure.userOperation('endless batch', { account, calls: [{ ...forgiving, functionName: 'batch', args: [1000n] }] })
    }`
  const repo = makeRepo({
    options: liveOptions(anvil.url, { bundler: `${bundler.url}/bundlerSecret` }),
    files: { 'contracts/Forgiving.sol': FORGIVING, 'a.bench.ts': suite(['0.7', '0.8'], more) },
  })
  const { run, by, output } = await repo.pass([], liveEnvironment)
  expectPhases(run)
  expect(by('sponsored').userOperation.estimatedBy).toBe('bundler')
  expect(by('endless batch').caveats).toContainEqual(
    expect.objectContaining({ code: 'GAS_FOLLOWS_LIMIT' }),
  )
  expect(by('endless batch').userOperation.plainGas).toBeUndefined()
  expect(output + JSON.stringify(run)).not.toContain('bundlerSecret')
  const offered = bundler.calls.filter(({ method }) => method === 'eth_sendUserOperation')
  expect(offered.map(({ params }) => params[0])).toMatchObject(quoted)
  expect(by('sponsored').gas.normalized).toBe(by('sponsored').userOperation.phases.execution)

  lowEstimates = true
  repo.write({ 'b.bench.ts': delegated(['0.8']) })
  const second = await repo.pass(['b.bench'], liveEnvironment)
  expect(second.by('delegates').caveats).toContainEqual(
    expect.objectContaining({ code: 'ESTIMATE_STARVES' }),
  )
  lowEstimates = false

  const sent = bundler.count('eth_sendUserOperation')
  repo.write({
    'c.bench.ts': suite(['0.7']).replace(
      "functionName: 'increment' }]",
      `functionName: 'set', args: [BigInt('${DEV_ADDRESSES[1]}'), 1n] }]`,
    ),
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
  const refused = await repo.bench(['a.bench', 'c.bench'], liveEnvironment)
  expect(refused.output).toContain('Raise `budget`')
  expect(refused.output).toContain('whose keys are public')
  expect([sent, bundler.count('eth_sendUserOperation')]).toEqual([8, 8])
})
