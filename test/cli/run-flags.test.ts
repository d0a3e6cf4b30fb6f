import { rmSync } from 'node:fs'
import { expect, test } from 'vitest'
import { createCLI } from 'vitest/node'
import { readVitestFlags, splitFlags } from '../../dist/cli/run-flags.js'
import { forgeRepo, suiteText } from '../forge-tests/repo.js'

const read = (line) => readVitestFlags(splitFlags(line.split(' ')).rest, createCLI())

test.for([
  '-u a.t.sol',
  '--update a.t.sol',
  '-wu a.t.sol',
  '--strict a.t.sol -u',
  '-u all a.t.sol',
])('in `%s` the path stays a filter', (line) => {
  const words = ['node', 'vitest', 'bench', ...splitFlags(line.split(' ')).rest]
  const { args, options } = createCLI().parse(words, { run: false })
  expect([args, options.update]).toEqual([['a.t.sol'], 'all'])
})

test("vitest's flags pass in each of their spellings, and the base gets those that bear on results", () => {
  const line =
    '-t put --no-color --test-timeout=9 --outputFile.json=a --reporter json --shard=1/2 --retry.count=2'
  expect(read(line).forBothSides).toEqual([
    '--testNamePattern=put',
    '--testTimeout=9',
    '--retry.count=2',
  ])
})

test.for([
  ['--tolerence 1%', 'Unknown flag --tolerence. The nearest is --tolerance.'],
  ['--no-strct', 'The nearest is --strict.'],
  ['--size-tolerence=1', 'The nearest is --size-tolerance.'],
  ['--reportr=json', 'The nearest is --reporter.'],
  ['-base main', 'The nearest is --base.'],
  ['--base --explain', '--base needs a value.'],
])('`%s` is refused', ([line, message]) => {
  expect(() => read(line)).toThrow(message)
})

test("-u before a path updates that file alone, and the gate's flags are honoured", async () => {
  const set = 'function test_set() public { vault.set(1); }'
  const repo = forgeRepo(
    { 'test/A.t.sol': suiteText(set, 'A'), 'test/B.t.sol': suiteText(set, 'B') },
    { gate: false },
  )
  const run = async (...args) => (await repo.cli(['run', ...args])).exitCode
  expect(await run('-u')).toBe(0)
  repo.edit('src/Vault.sol', '{ total = value; }', '{ total = value; balanceOf[msg.sender] = 1; }')
  expect(await run('-u', 'test/A.t.sol')).toBe(0)
  const { exitCode, all } = await repo.cli(['run', '--tolerance', '1%'])
  expect([exitCode, all]).toEqual([1, expect.stringContaining('Failed: 1 regression')])
  expect(await run('--tolerance=test/B.t.sol=60%', '--strict', '--skip', 'A')).toBe(0)
  expect(repo.run()).toMatchObject({
    gate: { strict: true },
    leftOut: [{ id: 'test/A.t.sol > A > test_set' }],
  })
  for (const bad of [['--tolerance', 'much'], ['--bogus'], ['-u', '--base', 'main']])
    expect(await run(...bad)).toBe(2)

  // forge and Anvil have been started by the time that this is found wrong.
  rmSync(repo.path('vitest.config.js'))
  expect((await repo.cli(['run'], { FORKBENCH_GATE: 'maybe' })).exitCode).toBe(2)
})
