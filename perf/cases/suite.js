import assert from 'node:assert/strict'
import { setUpHardhat } from '../support/hardhat.js'
import { makeRepo, transfersText } from '../support/repo.js'
import { interleave, millisecondsOf, seconds, times } from '../support/rounds.js'

const TESTS = 1000

function forgeTests() {
  const tests = Array.from(
    { length: TESTS },
    (_, index) =>
      `function test_${index}() external { token.transfer(address(0xbeef), ${index + 1}); }`,
  )
  return `// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;
import {OpenZeppelinToken} from "../contracts/OpenZeppelin.sol";
contract Transfers {
  OpenZeppelinToken token;
  function setUp() external { token = new OpenZeppelinToken(1e24); }
  ${tests.join('\n')}
}`
}

export async function measure() {
  const hardhatTest = await setUpHardhat()
  const repo = await makeRepo({ 'a.bench.js': transfersText(TESTS) })
  const forgeRepo = await makeRepo({ 'test/Transfers.t.sol': forgeTests() })
  const passing = async (running, proof) => assert.match((await running).stdout, proof)
  const { ours, hardhat, forge } = await interleave(
    {
      ours: () => millisecondsOf(() => passing(repo.bench(), /1000 passed/)),
      hardhat: () => millisecondsOf(() => passing(hardhatTest(), /1000 passing[\s\S]*transfer/)),
      forge: () =>
        millisecondsOf(() => passing(forgeRepo.forge(['snapshot', '--isolate']), /1000 passed/)),
    },
    7,
  )
  assert.equal(repo.json('.forkbench/latest.json').measurements.length, TESTS)
  const row = { work: '1,000 tests of one ERC-20 write each, whole process', ours: seconds(ours) }
  return [
    {
      ...row,
      beside: `${seconds(hardhat)} for hardhat-gas-reporter`,
      result: `${times(ours / hardhat)} its time`,
      target: 'at most 1.0×',
      met: ours <= hardhat,
    },
    {
      ...row,
      beside: `${seconds(forge)} for forge snapshot --isolate`,
      result: `${times(ours / forge)} its time`,
    },
  ]
}
