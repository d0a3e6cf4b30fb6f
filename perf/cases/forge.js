import assert from 'node:assert/strict'
import { spawn } from 'node:child_process'
import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { findBinary } from '../../dist/foundry/binaries.js'
import { configText } from '../../test/support/linked-repo.js'
import { makeRepo } from '../support/repo.js'
import { interleave, millisecondsOf, seconds, times } from '../support/rounds.js'

const TESTS = 1000
const MOST_TIMES = 5
const MOST_MEGABYTES = 600

/** A repo with `TESTS` tests of one transfer each, spread over some test contracts. */
function forgeSuite(contracts, moreSetUp = '') {
  const tests = Array.from(
    { length: TESTS / contracts },
    (_, index) =>
      `function test_${index}() external { token.transfer(address(0xbeef), ${index + 1}); }`,
  )
  const contractText = (_, index) => `contract Transfers${index} {
  OpenZeppelinToken token;
  function setUp() external { token = new OpenZeppelinToken(1e24); ${moreSetUp} }
  ${tests.join('\n')}
}`
  return makeRepo({
    'vitest.config.js': configText({ forgeTests: true }),
    'forge-test/Transfers.t.sol': `// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;
import {OpenZeppelinToken} from "../contracts/OpenZeppelin.sol";
${Array.from({ length: contracts }, contractText).join('\n')}`,
  })
}

/** forge prints a test contract's code with each of its tests, so the spread changes the time. */
async function speed(contracts) {
  const repo = await forgeSuite(contracts)
  // As a Foundry repo has it: with no config.
  rmSync(repo.path('vitest.config.js'))
  const passing = async (running) => assert.match((await running).stdout, /1000 (tests )?passed/)
  const { ours, forge } = await interleave(
    {
      ours: () => millisecondsOf(() => passing(repo.cli(['run']))),
      forge: () => millisecondsOf(() => passing(repo.forge(['test', '--gas-report', '--isolate']))),
    },
    5,
  )
  assert.equal(repo.json('.forkbench/latest.json').measurements.length, TESTS)
  return {
    work: `1,000 forge tests of one ERC-20 write each, ${TESTS / contracts} to a contract, \`forkbench run\``,
    ours: seconds(ours),
    beside: `${seconds(forge)} for forge test --gas-report --isolate`,
    result: `${times(ours / forge)} its time`,
    target: `at most ${MOST_TIMES}×`,
    met: ours <= MOST_TIMES * forge,
  }
}

/** Every test repeats its set-up's trace, so half a megabyte of calldata there prints a gigabyte. */
async function memory() {
  const repo = await forgeSuite(
    1,
    '(bool ok, ) = address(4).staticcall(new bytes(260_000)); require(ok);',
  )
  const args = ['test', '--isolate', '--json', '-vvvv']
  const { stdout } = spawn(findBinary('forge'), args, { cwd: repo.path('.') })
  const printed = await stdout.reduce((sum, chunk) => sum + chunk.length, 0)
  const peaks = repo.path('peaks')
  mkdirSync(peaks)
  const time = await millisecondsOf(() =>
    repo.bench([], {
      NODE_OPTIONS: `--import ${new URL('../support/peak-memory.js', import.meta.url)}`,
      PEAK_MEMORY_FOLDER: peaks,
    }),
  )
  assert.equal(repo.json('.forkbench/latest.json').measurements.length, TESTS)
  const megabytes = megabytesIn(peaks)
  return {
    work: `Forge tests that print ${(printed / 1e9).toFixed(2)} GB`,
    ours: seconds(time),
    result: `${Math.round(megabytes)} MB in Node`,
    target: `under ${MOST_MEGABYTES} MB for 1 GB`,
    met: printed >= 1e9 && megabytes < MOST_MEGABYTES,
  }
}

function megabytesIn(folder) {
  const kilobytes = readdirSync(folder).map((pid) =>
    Number(readFileSync(`${folder}/${pid}`, 'utf8')),
  )
  return (kilobytes.reduce((sum, each) => sum + each, 0) * 1024) / 1e6
}

export async function measure() {
  return [await speed(20), await speed(1), await memory()]
}
