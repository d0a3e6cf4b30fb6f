import { cpSync } from 'node:fs'
import { expect, test } from 'vitest'
import { linkRepo } from '../support/linked-repo.js'
import { CACHED_SOLC, repoAt, scratchFolder } from '../support/repo.js'
import { deadUrl } from '../support/server.js'

const RECORDING = 'forkbench-recordings/84532-1.json'
const LOCAL = { FORKBENCH_ENV: 'local' }

/** A copy of a release's repo, once it has passed offline with the figures that the release measured. */
async function rerun(release, options) {
  const repo = repoAt(scratchFolder())
  linkRepo(repo.root)
  cpSync(new URL(release, import.meta.url), repo.root, { recursive: true })
  repo.write({ 'foundry.toml': `${repo.read('foundry.toml')}solc = ${JSON.stringify(CACHED_SOLC)}\n` })
  const fork = { kind: 'fork', chain: 'base-sepolia', rpc: await deadUrl(), block: 1 }
  repo.configure({ gate: { strict: true }, environments: { local: { kind: 'local' }, fork }, ...options })
  const recording = repo.read(RECORDING)

  const { run, output } = await repo.pass([], { FORKBENCH_OFFLINE: '1' })
  const released = JSON.parse(repo.read('run.json'))
  expect(output).toContain(`Passed: no regressions. ${released.measurements.length} unchanged.`)
  const figures = ({ measurements }) => measurements.map(({ id, gas, fee }) => [id, gas.used, fee?.l2])
  expect(figures(run)).toEqual(figures(released))
  expect(repo.read(RECORDING)).toBe(recording)
  return repo
}

async function changesIn(repo) {
  const { exitCode, stdout } = await repo.cli(['compare', 'forkbench.baseline.json', '.forkbench/latest.json', '--format=json'])
  expect(exitCode).toBe(1)
  return JSON.parse(stdout).changes
}

test("0.1.0's baseline gates its suite, and its recording runs offline", async () => {
  const repo = await rerun('0.1.0')
  repo.edit('src/Till.sol', /Note \d+/, 'Another comment')
  // Only on `local`: the new CREATE2 address is not in the recording.
  expect((await repo.pass([], LOCAL)).output).toContain('Passed: no regressions. 11 unchanged.')

  repo.edit('src/Till.sol', 'emit Paid(amount);', 'emit Paid(amount);\n        emit Paid(total);')
  await repo.bench([], { ...LOCAL, FORKBENCH_EXPLAIN: '1' })
  // LOG1 of one word: 375 + 375 + 8 × 32.
  expect((await changesIn(repo)).find(({ label }) => label === 'pay')).toMatchObject({
    status: 'regressed',
    causes: expect.arrayContaining([expect.objectContaining({ kind: 'log', gas: 1006 })]),
  })
})

test("0.2.0's baseline gates its forge tests through a renumbering, with its recording and prices", async () => {
  const repo = await rerun('0.2.0', { forgeTests: true })
  repo.edit('test/Till.t.sol', 'till.pay(1);', 'till.pay(0);\n        till.pay(1);')
  repo.edit('src/Till.sol', 'emit Paid(amount);', 'emit Paid(amount);\n        emit Paid(total);')
  await repo.bench([], { ...LOCAL, FORKBENCH_EXPLAIN: '1' })
  const logged = { status: 'regressed', causes: expect.arrayContaining([expect.objectContaining({ kind: 'log', gas: 1006, line: 14 })]) }
  const calls = (await changesIn(repo)).filter(({ id }) => id.includes('test_pay > Till.pay'))
  expect(calls).toMatchObject([{ status: 'new' }, logged, logged])
})
