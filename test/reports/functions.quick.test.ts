import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { functionReport } from '../../src/reports/sections/run-report.js'
import { folderWith, PRICES, read, runText, write } from '../support/runs.js'
import { cellsOf, forgeCall, recordsOf, reportOf } from './reporting.js'

test("forge calls have a row for each function, with the repo's own first and mocks folded", () => {
  const { terminal, markdown, html, json, csv } = reportOf([
    forgeCall('AMock.set', 44_000, { origin: 'test' }),
    forgeCall('Ext.get', 23_000, { origin: 'external', kind: 'read', fee: undefined }),
    ...[900, 100, 400, 200].map((gas) => forgeCall('Vault.deposit', gas)),
  ])
  expect(cellsOf(terminal, 'deposit')).toEqual(['4', '100', '200', '900', '4,600 wei', '56.5%'])
  expect(cellsOf(terminal, 'get')).toEqual(['1', '23,000', '23,000', '23,000'])
  expect(terminal).toMatch(/Vault\n.*Ext\n.*Mocks and harnesses: 1;/s)
  expect(terminal).not.toMatch(/AMock|never sent/)
  expect(markdown).toMatch(/\| Vault.deposit \| 4 .*<summary>Mocks and harnesses.*AMock.set/s)
  expect(html).toMatch(/<summary>Single calls \(6\)/)
  expect(json.functions.map(({ contract }) => contract)).toEqual(['Vault', 'Ext', 'AMock'])
  expect(json.measurements).toHaveLength(6)
  expect(csv.map(({ gas_used }) => gas_used)).toEqual([
    '44000',
    '23000',
    '900',
    '100',
    '400',
    '200',
  ])
})

test('reverted calls are counted, and are none of the least, the median and the most', () => {
  const reverts = [10, 11, 999].map((gas) => forgeCall('Vault.f', gas, { reverted: 'No()' }))
  const { terminal, json } = reportOf([
    ...reverts,
    ...[90, 80, 70].map((gas) => forgeCall('Vault.f', gas)),
    forgeCall('Vault.g', 5, { reverted: 'No()' }),
  ])
  expect(cellsOf(terminal, 'f').slice(0, 6)).toEqual(['6', '3', '70', '80', '90', '3,400 wei'])
  expect(cellsOf(terminal, 'g')).toEqual(['1', '1'])
  expect(json.functions.map(({ gas }) => gas?.median)).toEqual(['80', undefined])
})

test('a caveat is given once, and marks its rows', () => {
  const caveats = [{ code: 'WORK_UNDER_FLOOR', message: 'It pays the floor.' }]
  const other = [{ code: 'WORK_UNDER_FLOOR', message: 'It pays 7.' }]
  const report = reportOf([
    ...['a', 'a', 'b', 'c'].map((name) => forgeCall(`Vault.${name}`, 100, { caveats })),
    forgeCall('Vault.plain', 100),
    write('bench', 100, { caveats: other }),
  ])
  for (const format of ['terminal', 'markdown', 'html']) {
    expect(report[format].match(/It pays the floor/g)).toHaveLength(1)
    expect(report[format]).toContain('It pays 7.')
    expect(report[format]).toMatch(/\bb ².*² .*It pays the floor/s)
    expect(report[format]).not.toContain('plain ²')
  }
})

test("the repo's functions are listed under the contract that defines them, inner calls too", () => {
  const own = (contract) => ({ contract, source: `src/${contract}.sol`, origin: 'own' })
  const through = (name, callee, more) => {
    const call = forgeCall(name, 50_000, more)
    return { ...call, callee: { ...call.callee, ...callee } }
  }
  const swap = { ...own('Pool'), function: 'swap' }
  const inner = [
    { callee: swap, gas: ['300', '100', '200'] },
    { callee: swap, gas: ['7'], reverted: true },
  ]
  const { terminal, markdown, json } = reportOf([
    through('MockWallet.execute', { origin: 'test', definedIn: own('Wallet') }),
    through('Router.route', { origin: 'test' }, { inner }),
    through('Token.transfer', { definedIn: { ...own('ERC20'), origin: 'external' } }),
    through('unknown.permit', { origin: 'external', knownAs: 'Permit2' }),
  ])
  for (const name of ['Wallet.execute', 'Token.transfer', 'Permit2.permit'])
    expect(markdown).toContain(`| ${name} |`)
  expect(terminal).not.toContain('MockWallet')
  expect(cellsOf(terminal, 'swap (inner)')).toEqual(['4', '1', '100', '200', '300'])
  expect(json.functions[0]).toMatchObject({ contract: 'Pool', inner: true, reverted: 1 })
})

test('of many functions, text shows those that do most work', () => {
  const calls = Array.from({ length: 60 }, (_, at) => forgeCall(`C${at % 3}.f${at}`, 30_000 + at))
  const getter = forgeCall('C0.getter', 23_000)
  const looped = Array.from({ length: 200 }, (_, at) => {
    return { ...getter, id: `${getter.id} #${at}`, label: `${getter.label} #${at}` }
  })
  const { terminal } = reportOf([forgeCall('C0.constructor', 3_000_000), ...looped, ...calls])
  expect(terminal).toMatch(/C2\n +f59 .*\n +f56 /)
  expect(terminal).toContain('42 more')
  expect(reportOf(calls, { by: functionReport }).terminal).toMatch(/ f0 /)
})

test('work inside a test is no transaction and has no fee, and idle tests are counted', () => {
  const id = 'test/Lib.t.sol > LibTest > testSqrt > (internal)'
  const inside = {
    id,
    label: '(internal)',
    environment: 'local',
    kind: 'internal',
    forgeTest: true,
  }
  const unmeasured = [{ id: 'test/Lib.t.sol > LibTest > testIdle', environment: 'local' }]
  const { terminal, html } = reportOf([{ ...inside, gas: { used: '700' } }], { unmeasured })
  expect(terminal).toContain('not transactions, no fee')
  expect(cellsOf(terminal, 'LibTest.testSqrt (internal)')).toEqual(['700'])
  expect(terminal).toContain('1 test measured nothing')
  expect(html).toContain('testIdle')
})

test('mocks are not folded when there is nothing else', () => {
  const { terminal } = reportOf([forgeCall('AMock.set', 44_000, { origin: 'test' })])
  expect(cellsOf(terminal, 'set')[0]).toBe('1')
})

test('a row says what to doubt, and calls on another chain or contract stay out of it', () => {
  const caveats = (code) => [{ code, message: `about ${code}` }]
  const { terminal, json } = reportOf([
    forgeCall('Vault.f', 10, { reverted: 'No()' }),
    forgeCall('Vault.f', 50, { caveats: caveats('MOCKED') }),
    forgeCall('Vault.f', 60),
    forgeCall('Vault.f', 0, { gas: undefined, fee: undefined, missing: { 'gas.used': 'paused' } }),
    forgeCall('Vault.f', 999, { caveats: caveats('OWN_FORK') }),
    forgeCall('Vault.f', 777, { source: 'src/v2/Vault.sol' }),
  ])
  expect(cellsOf(terminal, 'f ¹').slice(0, 4)).toEqual(['4', '1', '50', '50'])
  expect(terminal).toContain('1 with no gas: paused')
  expect(terminal).toMatch(/¹ .*about MOCKED/)
  expect(terminal).toMatch(/src\/v2\/Vault.sol:Vault\n +f +1 +777 /)
  expect(terminal).toMatch(/own fork, not on local.*f +1 +999 /s)
  expect(json.functions.map(({ ownFork }) => ownFork)).toEqual([false, true, false])
})

test('5,000 calls on two environments, and 300 skipped tests, stay short', () => {
  const calls = Array.from({ length: 2500 }, (_, at) => forgeCall(`Vault.f${at % 20}`, 30_000 + at))
  const onFork = calls.map((call, at) => ({
    ...call,
    environment: 'fork',
    gas: at === 7 ? { used: '1' } : call.gas,
  }))
  const environments = ['local', 'fork'].map((name) => {
    return { name, kind: name, tier: name, chainId: 8453, prices: PRICES }
  })
  const skipped = Array.from({ length: 300 }, (_, at) => ({
    id: `test/A.t.sol > ATest > invariant_${at}`,
    environment: 'local',
    reason: at % 3 ? 'an invariant test' : 'vm.skip',
  }))
  const { terminal, markdown, html } = reportOf([...calls, ...onFork], { environments, skipped })
  expect(terminal.split('\n').length).toBeLessThan(110)
  expect(terminal).toMatch(/200 tests: an invariant test\n +100 tests: vm.skip/)
  expect(terminal).toMatch(/Forge calls that differ.*Vault.f7\n/s)
  expect(markdown.length).toBeLessThan(8000)
  expect(html).toContain('invariant_299')
})

test('by function, a run of the first release goes by explanations and labels', () => {
  const explanation = { name: 'Token.mint', gas: 1, times: 1, parts: [], calls: [] }
  const sample = (used) => {
    const { gas, size, fee } = write('', used)
    return { transactionHash: '0x', block: 1, gas, size, fee }
  }
  const { terminal, csv, json } = reportOf(
    [
      write('first', 70_000, { explanation }),
      write('second', 50_000, { explanation }),
      write('swap', 2, { samples: [1, 2, 9].map(sample) }),
      read('price', [1]),
      write('burst', 1, { kind: 'throughput' }),
    ],
    { by: functionReport },
  )
  expect(csv).toMatchObject([
    { contract: '', function: 'price', calls: '1', fee_total_wei: '' },
    { contract: '', function: 'swap', calls: '3', gas_least: '1', gas_median: '2', gas_most: '9' },
    {
      contract: 'Token',
      function: 'mint',
      calls: '2',
      fee_l1_wei: '2600',
      fee_total_wei: '502600',
    },
  ])
  expect(json.functions[2].gas).toEqual({ least: '50000', median: '50000', most: '70000' })
  expect(terminal).toMatch(/Left out: 1 measurement.*rows are by label/s)
})

test('by function counts every call of a run file that the first release wrote', () => {
  const path = new URL('../release/0.1.0/run.json', import.meta.url)
  const { measurements, environments } = JSON.parse(readFileSync(path, 'utf8'))
  const { csv } = reportOf(measurements, { by: functionReport, environments })
  const calls = measurements.filter(({ gas }) => gas).flatMap((each) => each.samples ?? each)
  expect(csv.reduce((sum, record) => sum + Number(record.calls), 0)).toBe(calls.length)
  expect(csv).toContainEqual(expect.objectContaining({ contract: 'Till', function: 'constructor' }))
})

test('report --by takes `function`, and nothing else', async () => {
  const repo = folderWith({ run: runText([forgeCall('Vault.f', 1), forgeCall('Vault.f', 3)]) })
  const [good, bad] = await Promise.all(
    ['function', 'test'].map((by) => repo.cli(['report', 'run', '--by', by, '--format', 'csv'])),
  )
  expect(recordsOf(good.stdout)).toMatchObject([{ function: 'f', calls: '2', gas_most: '3' }])
  expect(bad).toMatchObject({ exitCode: 2, stderr: expect.stringContaining('--by function') })
})
