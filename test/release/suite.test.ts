import { cpSync } from 'node:fs'
import { expect, test } from 'vitest'
import { linkRepo } from '../support/linked-repo.js'
import { CACHED_SOLC, repoAt, scratchFolder } from '../support/repo.js'
import { deadUrl } from '../support/server.js'

const RECORDING = 'forkbench-recordings/84532-1.json'

test("0.1.0's baseline gates its suite, and its recording runs offline", async () => {
  const repo = repoAt(scratchFolder())
  linkRepo(repo.root)
  cpSync(new URL('0.1.0', import.meta.url), repo.root, { recursive: true })
  repo.write({ 'foundry.toml': `${repo.read('foundry.toml')}solc = ${JSON.stringify(CACHED_SOLC)}\n` })
  const fork = { kind: 'fork', chain: 'base-sepolia', rpc: await deadUrl(), block: 1 }
  repo.configure({ gate: { strict: true }, environments: { local: { kind: 'local' }, fork } })
  const recording = repo.read(RECORDING)
  const local = { FORKBENCH_ENV: 'local' }

  const { run, output } = await repo.pass([], { FORKBENCH_OFFLINE: '1' })
  expect(output).toContain('Passed: no regressions. 22 unchanged.')
  const figures = ({ measurements }) => measurements.map(({ id, gas, fee }) => [id, gas.used, fee?.l2])
  expect(figures(run)).toEqual(figures(JSON.parse(repo.read('run.json'))))
  expect(repo.read(RECORDING)).toBe(recording)

  repo.edit('src/Till.sol', /Note \d+/, 'Another comment')
  // Only on `local`: the new CREATE2 address is not in the recording.
  expect((await repo.pass([], local)).output).toContain('Passed: no regressions. 11 unchanged.')

  repo.edit('src/Till.sol', 'emit Paid(amount);', 'emit Paid(amount);\n        emit Paid(total);')
  await repo.bench([], { ...local, FORKBENCH_EXPLAIN: '1' })
  const { exitCode, stdout } = await repo.cli(['compare', 'forkbench.baseline.json', '.forkbench/latest.json', '--format=json'])
  expect(exitCode).toBe(1)
  // LOG1 of one word: 375 + 375 + 8 × 32.
  expect(JSON.parse(stdout).changes.find(({ label }) => label === 'pay')).toMatchObject({
    status: 'regressed',
    causes: expect.arrayContaining([expect.objectContaining({ kind: 'log', gas: 1006 })]),
  })
})
