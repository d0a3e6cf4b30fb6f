import { readdirSync, rmSync } from 'node:fs'
import { beforeEach, expect, test } from 'vitest'
import { benchText } from '../support/repo.js'
import { rpcError, startProvider } from '../support/server.js'
import { providerWithout, startChain, useRepo, users } from './chain.js'

const repo = useRepo()
const KEY = 'k3y-0f-th3-pr0v1d3r'

beforeEach(() => {
  for (const name of ['forkbench-recordings', 'vitest.config.js'])
    rmSync(repo.path(name), { recursive: true, force: true })
})

/** A day's deposits and another's, of which one would revert and one run out of gas on VaultV2. */
async function startTraffic() {
  const chain = await startChain(repo, ['--timestamp', `${Date.UTC(2026, 2, 1) / 1000}`])
  const { send, data } = chain
  const address = await chain.deploy('ERC1967Proxy', await chain.deploy('Vault'), data('total'))
  const deposit = (amount, gas) => send({ to: address, data: data('deposit', amount), gas })
  const hashes = [await deposit(1n), await deposit(2n), await deposit(3n)]
  await chain.request('evm_increaseTime', [86_400])
  hashes.push(await send({ to: address, account: users[1], data: data('setLimit', 4n) }))
  const quiet = await chain.head()
  hashes.push(await deposit(13n), await deposit(5n, 42_000n))
  return { chain, address, hashes, quiet }
}

test('the command reports what would change, and then runs from its recording', async () => {
  const { chain, address, hashes } = await startTraffic()
  const provider = await providerWithout(chain, /^$/)
  repo.configure({ etherPrice: 3000, currency: 'EUR' })
  const replay = (...more) =>
    repo.cli(['replay', address, '--with', 'VaultV2', '--rpc', `${provider.url}/${KEY}`, ...more])

  const first = await replay('--format', 'json')
  expect(first.exitCode, first.all).toBe(1)
  const { transactions, functions, total } = JSON.parse(first.stdout)
  expect(transactions.map(({ hash, outcome }) => [hash, outcome])).toEqual(
    ['same', 'same', 'same', 'same', 'different', 'out-of-gas'].map((each, at) => [
      hashes[at],
      each,
    ]),
  )
  let [paid, extra] = [0n, 0n]
  for (const { hash, gas } of transactions.toSpliced(4, 1)) {
    const { gasUsed, effectiveGasPrice } = await chain.receiptOf(hash)
    expect(gas.chain).toBe(`${BigInt(gasUsed)}`)
    paid += BigInt(gasUsed) * BigInt(effectiveGasPrice)
    extra += (BigInt(gas.replayed) - BigInt(gasUsed)) * BigInt(effectiveGasPrice)
  }
  expect([total.fee.chain.total, total.feeChange]).toEqual([`${paid}`, `${extra}`])
  expect(functions[0].causes[0]).toMatchObject({ kind: 'storage-write', subject: 'deposits' })

  const [recording, ...others] = readdirSync(repo.path('forkbench-recordings'))
  expect(others).toEqual([])
  expect(repo.read(`forkbench-recordings/${recording}`) + first.all).not.toContain(KEY)

  provider.stop()
  const { exitCode, stdout, stderr } = await replay()
  expect(exitCode).toBe(1)
  expect(stdout).toMatch(new RegExp(`${hashes[4]} +different\\s+It now reverts: Unlucky\\(13\\)`))
  expect(stdout).toMatch(/2026-03-01 +3 .*\n +2026-03-02 +2 /)
  expect(stdout.replace(/\s+/g, ' ')).toMatch(/recorded up to block 8\..* EUR\) a day\.$/)
  expect(stdout + stderr).not.toContain(KEY)
})

test('a transaction is explained with no new contract, and a node with no old state is an error', async () => {
  const { chain, hashes } = await startTraffic()
  const explain = (url, hash) => repo.cli(['replay', '--tx', hash, '--rpc', url])
  const explained = await explain(chain.url, hashes[0])
  expect(explained.exitCode, explained.all).toBe(0)
  const gas = (await chain.gasOf(hashes[0])).toLocaleString('en')
  expect(explained.stdout).toMatch(new RegExp(`Vault.deposit +${gas} .*\\s+by kind: storage write`))
  expect(explained.stdout).not.toContain('L1 fee  ')

  repo.write({ 'contracts/Unfinished.sol': 'contract Unfinished {' })
  const unbuilt = await explain(chain.url, hashes[0])
  rmSync(repo.path('contracts/Unfinished.sol'))
  expect(unbuilt.exitCode, unbuilt.all).toBe(0)
  expect(unbuilt.stderr).toContain('With no build')
  expect(unbuilt.stdout).toContain(gas)

  const pruned = await startProvider(chain, {
    alter({ method }, forward) {
      if (/^debug_|^eth_(call|get(Balance|Code|Storage))/.test(method))
        throw rpcError(-32000, 'missing trie node')
      return forward()
    },
  })
  const refused = await explain(pruned.url, hashes[1])
  expect(refused.exitCode).toBe(2)
  expect(refused.stderr).toMatch(/No transaction could be replayed.*Use an archive endpoint/)
})

test("--args gives the constructor's arguments, a word for each", async () => {
  const chain = await startChain(repo)
  const to = await chain.deploy('Priced', 3n, '0x00bbccdd')
  const hash = await chain.send({ to, data: chain.data('pay', 2n) })
  const words = [
    '--tx',
    hash,
    '--with',
    'PricedV2',
    '--args',
    '4',
    '0x00bbccdd',
    '--rpc',
    chain.url,
  ]
  const { exitCode, all } = await repo.cli(['replay', ...words, '--format', 'csv'])
  expect(exitCode, all).toBe(1)
  expect(all).toMatch(/,different,"It now logs Paid\(8, .*0x00bbccdd\), not Paid\(6, /)
})

test('measure.replay gives rows that the gate judges, from the recording alone', async () => {
  const { chain, address, hashes, quiet } = await startTraffic()
  const provider = await providerWithout(chain, /^$/)
  const fork = { kind: 'fork', chain: 'base-sepolia', rpc: provider.url, block: await chain.head() }
  repo.configure({ environments: { fork }, gate: {} })
  const bench = (contract, more = '') =>
    repo.write({
      'a.bench.js':
        benchText(
          `await measure.replay('March', { address: '${address}', contract: '${contract}', toBlock: ${quiet} })`,
        ) + more,
    })
  const later = `test('later', async ({ measure }) => {
    const request = { address: '${address}', contract: 'VaultV2' }
    await expect(measure.replay('all', request)).rejects.toThrow(/2 past transactions.*${hashes[4]}: It now reverts/s)
    await measure.replay('meant', request, { allowDifferent: ${JSON.stringify(hashes.slice(4))} })
  })`

  bench('Vault', later)
  const { by } = await repo.pass(['-u'])
  const [a, b, c] = await Promise.all(hashes.slice(0, 3).map(chain.gasOf))
  expect(Number(by('March > Vault.deposit').gas.used)).toBe(Math.ceil(Number(a + b + c) / 3))

  provider.stop()
  const source = repo.read('contracts/Vault.sol')
  repo.edit('contracts/Vault.sol', 'limit = value;', 'limit = value + value % 1;')
  const { exitCode, output } = await repo.bench(['-t', 'case'], { FORKBENCH_OFFLINE: '1' })
  repo.write({ 'contracts/Vault.sol': source })
  expect(exitCode, output).toBe(1)
  expect(output).toMatch(/1 regression.*Vault\.setLimit/s)
})
