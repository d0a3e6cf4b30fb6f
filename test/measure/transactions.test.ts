import { expect, test } from 'vitest'
import { benchText, makeRepo } from '../support/repo.js'

const run = (body, options) =>
  makeRepo({ options, files: { 'a.bench.ts': benchText(body) } }).pass()

test('the total is the balance change, and the parts are those of the receipt', async () => {
  const { by } = await run(`
    const [sender, other] = chain.accounts
    const paid = async (measuring, value = 0n) => {
      const before = await chain.client.getBalance(sender)
      const taken = await measuring()
      const { gasUsed, effectiveGasPrice } = await chain.client.getTransactionReceipt({ hash: taken.transactionHash })
      expect(before - (await chain.client.getBalance(sender)) - value).toBe(taken.fee.total)
      expect([taken.gas.used, taken.fee.l2]).toEqual([gasUsed, gasUsed * effectiveGasPrice])
      return taken
    }
    const { contract, code } = await paid(() => measure.deploy('deploy', { contract: 'Counter' }))
    expect(code.size).toBe((await chain.client.getCode(contract)).length / 2 - 1)
    await paid(() => measure.write('payable', { ...contract, functionName: 'increment', value: 9n }), 9n)
    await paid(() => measure.write('tip', { ...contract, functionName: 'increment', maxPriorityFeePerGas: 77n }))
    await paid(() => measure.write('revert', { ...contract, functionName: 'set', args: [101n] }, { expectRevert: 'TooHigh' }))
    await paid(() => measure.send('ether', { to: other.address, value: 1n }), 1n)
    await paid(() => measure.send('floor', { to: other.address, data: '0x' + 'ff'.repeat(100) + '00' }))
    await measure.write('many', (index) => ({ ...contract, functionName: 'set', args: [1n, BigInt(index + 1)] }), { iterations: 3 })`)

  expect(by('ether').gas).toMatchObject({ used: '21000', intrinsic: '21000', execution: '0' })
  // EIP-7623: ten gas a token, and a byte that is not zero is four tokens.
  expect(by('floor').gas).toMatchObject({ used: `${21_000 + 10 * 401}`, floor: true })
  expect(by('deploy').code.limit).toBe(24_576)
  expect(by('revert')).toMatchObject({
    reverted: 'TooHigh(101, 100)',
    missing: { 'gas.estimate': expect.any(String) },
  })
  // A new slot costs 20,000 and a changed one 2,900.
  const [first, second, third] = by('many').samples.map(({ gas }) => Number(gas.used))
  expect([first - second, third, Number(by('many').gas.used)]).toEqual([17_100, second, second])
})

test('a transaction is signed once, with a limit and a nonce that are right for that moment', async () => {
  await run(`
    const counter = await chain.deploy({ contract: 'Counter' })
    const [sender] = chain.accounts
    const { signTransaction } = sender
    let signed
    sender.signTransaction = (transaction) => {
      signed.push({ nonce: transaction.nonce, gas: transaction.gas })
      return signTransaction(transaction)
    }
    // New and changed slots, so that the same function needs now the same gas and now another.
    for (const [index, key] of [1n, 2n, 2n, 2n, 3n, 3n].entries()) {
      if (index === 3) await chain.client.request({ method: 'anvil_setNonce', params: [sender.address, '0x40'] })
      const request = { ...counter, functionName: 'set', args: [key, BigInt(index + 1)] }
      const estimate = await chain.client.estimateContractGas({ ...request, account: sender.address })
      const nonce = await chain.client.getTransactionCount(sender)
      signed = []
      const { transactionHash: hash, gas } = await measure.write('set ' + index, request)
      const right = { nonce, gas: (estimate * 6n) / 5n }
      expect(await chain.client.getTransaction({ hash })).toMatchObject(right)
      expect([gas.estimate, signed]).toEqual([estimate, [right]])
      expect(await chain.client.getTransactionCount({ ...sender, blockTag: 'pending' })).toBe(nonce + 1)
    }`)
})

test('calls made at once are all answered, even when they come to 20 MB', async () => {
  await run(`
    const identity = '0x' + '4'.padStart(40, '0')
    const inputs = Array.from({ length: 40 }, (_, index) => '0x' + String(index + 10).repeat(250_000))
    const outputs = await Promise.all(inputs.map((data) => chain.client.call({ to: identity, data })))
    expect(outputs.map(({ data }, index) => data === inputs[index])).not.toContain(false)`)
})

test('overloads, proxies, libraries and bare bytecode', async () => {
  const { by } = await run(`
    const counter = await chain.deploy({ contract: 'contracts/Fixtures.sol:Counter' })
    const proxy = await chain.deploy({ contract: 'Proxy', args: [counter.address] })
    const behind = { address: proxy.address, abi: chain.abi('Counter') }
    await measure.write('one', { ...behind, functionName: 'set', args: [5n] })
    await measure.write('two', { ...behind, functionName: 'set', args: [1n, 6n] })
    expect(await chain.read({ ...behind, functionName: 'count' })).toBe(5n)
    expect((await measure.read('sum', { ...behind, functionName: 'sum', args: [2n] }, { iterations: 4 })).result).toBe(6n)

    const library = await chain.deploy({ contract: 'Doubling' })
    for (const libraries of [undefined, ...['Doubling', 'Fixtures.sol:Doubling', './contracts/Fixtures.sol:Doubling'].map((key) => ({ [key]: library.address }))]) {
      const linked = await chain.deploy({ contract: 'UsesLibrary', libraries })
      expect(await chain.read({ ...linked, functionName: 'four' })).toBe(4n)
      expect((await chain.client.getCode(linked)).includes(library.address.slice(2).toLowerCase())).toBe(Boolean(libraries))
    }
    await measure.deploy('bare', { abi: [], bytecode: '0x60016000f3' })`)
  expect(by('bare').code.size).toBe(1)
  expect(by('sum').latency).toMatchObject({ count: 4, warmups: 3 })
})

test('the example suite prints in 100 columns, and its run file says how to reproduce it', async () => {
  const fees = { l1BaseFee: 23_000_000_000n, l1BlobBaseFee: 1_500_000_000n }
  const repo = makeRepo({
    template: 'example',
    options: {
      environments: { local: { kind: 'local', fees } },
      etherPrice: 3000,
      region: 'a region',
      notes: 'a note',
    },
  })
  await repo.git('init')
  await repo.git('add', '.')
  await repo.git('commit', '-m', 'Start')
  const { run, by, output } = await repo.pass()
  const report = output.slice(output.indexOf('local · '))
  expect(report).toMatch(/^local · local tier · base \(8453\) · Osaka · azul rules · Anvil \d/)
  expect(report).toMatch(/USD|\$/)
  expect(report).toContain('2026-05-10')
  expect(report).not.toContain('\x1b')
  expect(report.split('\n').filter((line) => line.length > 100)).toEqual([])
  expect(output).not.toMatch(/ hz /)

  expect(BigInt(by('random bytes').fee.l1)).toBeGreaterThan(5n * BigInt(by('random bytes').fee.l2))
  const version = expect.stringMatching(/^\d+\.\d+/)
  expect(run).toMatchObject({
    version: 1,
    tools: { forkbench: version, vitest: version, viem: version, node: version, forge: version },
    git: { commit: (await repo.git('rev-parse', 'HEAD')).stdout, dirty: false },
    compiler: { optimizer: true, optimizerRuns: 200, evmVersion: 'prague', versions: [version] },
    timing: { warmups: 3, iterations: 10 },
    region: 'a region',
    notes: 'a note',
    environments: [{ prices: { l1BaseFee: '23000000000', baseFeeScalar: '2269' } }],
  })
})
