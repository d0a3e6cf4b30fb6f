import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { partsOf } from '../../src/results/explanation.js'
import { startPlainAnvil } from '../support/anvil.js'
import { KEY, liveEnvironment, liveOptions, OWNER, startNetwork } from '../support/live.js'
import { descendants } from '../support/processes.js'
import { benchText, figuresOf, makeRepo } from '../support/repo.js'
import { rpcError, startProvider } from '../support/server.js'

const EXPLAIN = { FORKBENCH_EXPLAIN: '1' }
const SOURCE = 'contracts/Fixtures.sol'

const sum = (items) => items.reduce((total, { gas }) => total + gas, 0)
const framesOf = (frame) => [frame, ...frame.calls.flatMap(framesOf)]
const gasOfKind = ({ explanation }, kind) =>
  sum(partsOf(explanation).filter((part) => part.kind === kind))
const lineOf = (repo, text) =>
  repo
    .read(SOURCE)
    .split('\n')
    .findIndex((line) => line.includes(text)) + 1
const viaIr = (repo) =>
  repo.edit('foundry.toml', 'optimizer = true', 'optimizer = true\nvia_ir = true')

function expectExact(run) {
  expect(run.measurements).not.toEqual([])
  for (const { id, gas, explanation, missing } of run.measurements) {
    expect([id, missing?.explanation, sum(partsOf(explanation))]).toEqual([
      id,
      undefined,
      Number(gas.used),
    ])
    // The sum could not be wrong if a remainder took up the slack, so there must be none.
    expect(
      partsOf(explanation).filter(
        ({ kind, gas }) => kind === 'unplaced' || (gas < 0 && kind !== 'refund'),
      ),
    ).toEqual([])
  }
}

test('on the example suite the parts add up, and no figure changes', async () => {
  const repo = makeRepo({ template: 'example' })
  const plain = await repo.pass()
  const { run, by, output } = await repo.pass([], EXPLAIN)
  // A user operation has no explanation.
  expectExact({ measurements: run.measurements.filter(({ userOperation }) => !userOperation) })
  expect(figuresOf(run)).toEqual(figuresOf(plain.run))
  expect(plain.run.measurements.filter(({ explanation }) => explanation)).toEqual([])

  // EIP-2929 and EIP-2200: two cold reads, a changed slot and a new one. A log of three topics.
  const transfer = by('transfer to a new holder')
  expect(
    ['base', 'cold-read', 'storage-write', 'log'].map((kind) => gasOfKind(transfer, kind)),
  ).toEqual([21_000, 4200, 22_900, 375 * 4 + 8 * 32])
  expect(gasOfKind(by('deploy'), 'creation')).toBeGreaterThan(32_000 + 200 * by('deploy').code.size)
  expect(gasOfKind(by('zero bytes'), 'floor')).toBeGreaterThan(0)
  expect(output).toMatch(/top lines: ERC20.sol:\d+ \(22,1/)
})

test('a Uniswap V2 swap adds up, and code with no source is named by the request', async () => {
  const repo = makeRepo({
    options: { explain: true },
    files: {
      'swap.bench.ts': benchText(`
        const load = (await import('node:module')).createRequire(import.meta.url)
        const artifact = (name) => load('@uniswap/v2-core/build/' + name + '.json')
        const me = chain.accounts[0].address
        const factory = await chain.deploy({ ...artifact('UniswapV2Factory'), args: [me] })
        const tokens = [await chain.deploy({ ...artifact('ERC20'), args: [10n ** 24n] }), await chain.deploy({ ...artifact('ERC20'), args: [10n ** 24n] })]
        const args = tokens.map(({ address }) => address)
        await measure.write('createPair', { ...factory, functionName: 'createPair', args })
        const pair = { abi: artifact('UniswapV2Pair').abi, address: await chain.read({ ...factory, functionName: 'getPair', args }) }
        const pay = (token, amount) => chain.write({ ...token, functionName: 'transfer', args: [pair.address, amount] })
        for (const token of tokens) await pay(token, 10n ** 20n)
        await chain.write({ ...pair, functionName: 'mint', args: [me] })
        for (const token of tokens) await pay(token, 10n ** 18n)
        await measure.write('swap', { ...pair, functionName: 'swap', args: [0n, 10n ** 17n, me, '0x'] })`),
    },
  })
  const { run, by } = await repo.pass()
  expectExact(run)
  const { name, calls } = by('swap').explanation
  expect(name).toMatch(/^0x[0-9a-f]{40} swap$/)
  expect(calls.map((call) => call.name.slice(43))).toEqual(['transfer', 'balanceOf', 'balanceOf'])
  expect(partsOf(by('swap').explanation).map(({ subject }) => subject)).toContain('Sync')
  // The reentrancy lock is cleared and set again (EIP-3529).
  expect(gasOfKind(by('swap'), 'refund')).toBe(-2800)
})

test.for(['legacy', 'via-IR'])(
  'nested calls, caught reverts, refunds, proxies and precompiles (%s)',
  async (pipeline) => {
    const repo = makeRepo({
      files: {
        'a.bench.ts': benchText(`
        const counter = await chain.deploy({ contract: 'Counter' })
        const proxy = await chain.deploy({ contract: 'Proxy', args: [counter.address] })
        const tangle = await chain.deploy({ contract: 'Tangle' })
        await measure.write('everything', { ...tangle, functionName: 'everything', args: [proxy.address], value: 5n })
        await measure.write('reverts', { ...counter, functionName: 'set', args: [101n] }, { expectRevert: true })
        await measure.write('runs out', { ...counter, functionName: 'increment', gas: 30_000n }, { expectRevert: true })
        await measure.send('plain', { to: chain.accounts[1].address, value: 1n })
        await measure.read('library', { ...(await chain.deploy({ contract: 'UsesLibrary' })), functionName: 'four' })
        await measure.write('short', { ...tangle, functionName: 'spin', args: [4000n] })
        await chain.write({ ...tangle, functionName: 'spin', args: [0n] })
        await measure.write('long', { ...tangle, functionName: 'spin', args: [16_000n] })`),
      },
    })
    if (pipeline === 'via-IR') viaIr(repo)
    repo.edit(SOURCE, /\n/g, '\r\n')
    repo.edit(
      SOURCE,
      'contract Counter',
      '// Größe, in bytes and not in characters: ✓✓✓✓✓✓✓✓✓✓✓✓✓✓✓✓✓✓✓✓\r\ncontract Counter',
    )
    const { run, by } = await repo.pass([], EXPLAIN)
    expectExact(run)
    const frames = framesOf(by('everything').explanation)
    expect(frames.map(({ name, failed }) => (failed ? `${name}!` : name))).toEqual([
      'Tangle.everything',
      ...[
        'Proxy.fallback (increment)',
        'Counter.increment',
        'Proxy.fallback (set(uint256))!',
        'Counter.set(uint256)!',
      ],
      ...[
        'Tangle.burn!',
        'new Counter',
        'Counter.increment',
        `0x${'beef'.padStart(40, '0')}`,
        'sha256 precompile',
      ],
    ])
    expect(frames.find(({ name }) => name === 'Tangle.burn').gas).toBe(30_000)
    expect(frames.at(-1).gas).toBe(60 + 12)
    expect(gasOfKind(by('everything'), 'refund')).toBe(-4800)
    expect(frames[2].parts[0]).toMatchObject({
      kind: 'storage-write',
      gas: 20_000,
      file: SOURCE,
      line: lineOf(repo, 'count += 1'),
      scope: 'Counter.increment',
      subject: 'count',
    })
    // A round of the loop costs the same however many there are.
    const perRound = (label, rounds) => Math.floor(by(label).explanation.parts[0].gas / rounds)
    expect(by('long').explanation.parts[0].line).toBe(lineOf(repo, 'value ^= round'))
    expect(perRound('long', 16_000)).toBe(perRound('short', 4000))
  },
)

test('a new storage write under blank lines is the one cause', async () => {
  const repo = makeRepo({
    options: { explain: true },
    files: {
      'a.bench.ts': benchText(`
        const counter = await chain.deploy({ contract: 'Counter' })
        await measure.write('increment', { ...counter, functionName: 'increment' })
        await measure.write('set', { ...counter, functionName: 'set', args: [1n, 1n] })`),
    },
  })
  await repo.pass(['-u'])
  repo.write({ 'base.json': repo.read('.forkbench/latest.json') })
  const baseline = repo.read('forkbench.baseline.json')
  repo.edit(SOURCE, 'contract Counter', '\n\n\ncontract Counter')
  repo.edit(SOURCE, 'count += 1;', 'count += 1; // Edited.\n\n\n        spare = 7;')
  const cause = `+22,100 storage write to \`spare\` in Counter.increment at Fixtures.sol:${lineOf(repo, 'spare = 7')}`
  expect((await repo.bench()).output).toContain(cause)

  for (const [base, format] of [
    ['base.json', 'terminal'],
    ['forkbench.baseline.json', 'markdown'],
  ]) {
    const { exitCode, stdout } = await repo.cli([
      'compare',
      base,
      '.forkbench/latest.json',
      '--format',
      format,
    ])
    const causes = stdout
      .replace(/\\/g, '')
      .replace(/<\/?code>/g, '`')
      .match(/[+-][\d,]+ [a-z][\w`. ]+ at \S+?:\d+/g)
    expect([exitCode, new Set(causes)]).toEqual([1, new Set([cause])])
  }
  await repo.pass(['-u'])
  const changed = repo
    .read('forkbench.baseline.json')
    .split('\n')
    .filter((line) => !baseline.includes(line))
  const withText = (text) => changed.filter((line) => line.includes(text))
  expect(withText('"id":')).toEqual([expect.stringContaining('> increment')])
  expect(withText('compute')).toEqual([expect.stringContaining('storage-write spare')])
})

test('a line added beside its twin is named by its function, since either could be the new one', async () => {
  const repo = makeRepo({
    options: { explain: true },
    files: {
      'a.bench.ts': benchText(`
        const counter = await chain.deploy({ contract: 'Counter' })
        await measure.write('increment', { ...counter, functionName: 'increment' })`),
    },
  })
  await repo.pass(['-u'])
  repo.edit(SOURCE, 'count += 1;', 'emit Counted(msg.sender, count);\n        count += 1;')
  // A log of two topics and one word.
  expect((await repo.bench()).output).toMatch(
    /\+1,381 [^+]*Counted\W* in Counter\.increment(?! at)/,
  )
})

test.skipIf(process.platform !== 'linux')(
  'memory stays bounded on a 16-million-gas transaction',
  async () => {
    const body = `await measure.write('long', { ...(await chain.deploy({ contract: 'Tangle' })), functionName: 'churn', gas: 16_700_000n })`
    const repo = makeRepo({
      files: { 'a.bench.ts': benchText(body) },
    })
    const running = repo.vitest(['bench', '--run'], EXPLAIN)
    let most = 0
    const peak = (pid) =>
      Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0) / 1024
    const watching = setInterval(() => {
      try {
        most = Math.max(most, ...[running, ...descendants(running.pid)].map(({ pid }) => peak(pid)))
      } catch {
        // One of them ended in between.
      }
    }, 500)
    await running.finally(() => clearInterval(watching))
    expect(Number(repo.run().measurements[0].gas.used)).toBeGreaterThan(16e6)
    expectExact(repo.run())
    expect(most).toBeLessThan(400)
  },
)

test('fork against live names the call that differs when the provider traces, and does without', async () => {
  const bench = (other) =>
    benchText(`await measure.send('poke', { to: '${other}', data: '0x12345678' })`)
  const other = `0x${'77'.repeat(20)}`
  const anvil = await startPlainAnvil(['--chain-id', '84532'])
  await anvil.request('anvil_setBalance', [OWNER, '0xffffffffffffffff'])
  await anvil.request('anvil_setCode', [other, '0x6001600055'])
  await anvil.request('evm_mine')
  await anvil.request('evm_mine')
  await anvil.request('anvil_setStorageAt', [other, '0x0', `0x${'2'.padStart(64, '0')}`])
  const fork = { kind: 'fork', chain: 'base-sepolia', rpc: anvil.url, block: 1 }
  const repo = makeRepo({
    options: { explain: true, environments: { fork, ...liveOptions(anvil.url).environments } },
    files: { 'a.bench.ts': bench(other) },
  })
  const { output } = await repo.pass([], { FORKBENCH_ENV: 'fork,live', FORKBENCH_PRIVATE_KEY: KEY })
  expect(output).toContain('execution differs')
  expect(output).toContain(`-17,100 in ${other} 0x12345678`)

  const node = await startNetwork()
  const provider = await startProvider(node, {
    alter: (call, forward) =>
      call.method.startsWith('debug_')
        ? Promise.reject(rpcError(-32601, 'Method not found'))
        : forward(),
  })
  repo.configure({ explain: true, ...liveOptions(provider.url) })
  const { by } = await repo.pass([], liveEnvironment)
  expect(by('poke')).toMatchObject({
    gas: { used: expect.any(String) },
    missing: { explanation: expect.stringContaining('does not serve') },
  })
})
