import assert from 'node:assert/strict'
import { readdirSync, rmSync, writeFileSync } from 'node:fs'
import { configText } from '../../test/support/linked-repo.js'
import { makeRepo, runIn } from '../support/repo.js'
import { interleave, millisecondsOf, seconds, times } from '../support/rounds.js'

const CONTRACTS = 10
const TESTS = 30
const HEADER = '// SPDX-License-Identifier: MIT\npragma solidity ^0.8.24;\n'

const ledger = (more) => `${HEADER}contract Ledger {
  mapping(uint256 => uint256) entries;
  function put(uint256 key) external { entries[key] = 1; ${more} }
}`

function testFile(_, file) {
  const tests = Array.from(
    { length: TESTS },
    (_, index) => `function test_${index}() external { ledger.put(${index}); }`,
  )
  const text = `${HEADER}import "../contracts/Ledger.sol";
contract Puts${file} {
  Ledger ledger;
  function setUp() external { ledger = new Ledger(); }
  ${tests.join('\n')}
}`
  return [`forge-test/Puts${file}.t.sol`, text]
}

/** A repo whose one commit costs more than its working tree, so that each run passes. */
async function changedRepo() {
  const repo = await makeRepo({
    '.gitignore': 'out\ncache\nnode_modules\n',
    'vitest.config.js': configText({ forgeTests: true }),
    'contracts/Ledger.sol': ledger('entries[key + 1] = 1;'),
    ...Object.fromEntries(Array.from({ length: CONTRACTS }, testFile)),
  })
  const author = ['-c', 'user.name=perf', '-c', 'user.email=perf@localhost']
  for (const args of [['init'], ['add', '.'], [...author, 'commit', '-m', 'Start']])
    await runIn(repo.path('.'), 'git', args)
  writeFileSync(repo.path('contracts/Ledger.sol'), ledger(''))
  return repo
}

export async function measure() {
  const repo = await changedRepo()
  const againstBase = async () => {
    const { stdout } = await repo.cli(['run', '--base', 'HEAD'])
    assert.match(stdout, new RegExp(`${CONTRACTS * TESTS} improve`))
  }
  await againstBase()
  const [slot] = readdirSync(repo.path('.forkbench/base'))
  const { plain, built, kept } = await interleave(
    {
      plain: () => millisecondsOf(() => repo.cli(['run'])),
      built() {
        rmSync(repo.path(`.forkbench/base/${slot}/results.json`))
        return millisecondsOf(againstBase)
      },
      kept: () => millisecondsOf(againstBase),
    },
    5,
  )
  const row = (state, time, most) => ({
    work: `run --base on ${CONTRACTS * TESTS} forge tests that all changed, ${state}`,
    ours: seconds(time),
    beside: `${seconds(plain)} for a plain run`,
    result: `${times(time / plain)} its time`,
    target: `at most ${most}×`,
    met: time <= most * plain,
  })
  return [row('with nothing to compile', built, 2), row("with the base's results kept", kept, 1.2)]
}
