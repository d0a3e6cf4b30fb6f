import assert from 'node:assert/strict'
import { rmSync } from 'node:fs'
import { makeRepo } from '../support/repo.js'
import { interleave, millisecondsOf, seconds, times } from '../support/rounds.js'

const WRITES = 100
const MOST = 1.5

const CONTRACT = `// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

contract Orders {
    mapping(uint256 => uint256) amounts;
    event Placed(uint256 indexed id);

    function place(uint256 id) external {
        for (uint256 leg; leg < 7; leg++) {
            uint256 amount = id;
            for (uint256 round; round < 7; round++) amount = (amount * 31 + leg) % 1e18;
            amounts[id * 7 + leg] = amount;
        }
        emit Placed(id);
    }
}`

/** Every write has arguments of its own, so no trace could stand in for another. */
const BENCH_FILE = `import { test as base } from 'forkbench'
const test = base.extend('orders', { scope: 'file' }, ({ chain }) => chain.deploy({ contract: 'Orders' }))
for (let id = 1; id <= ${WRITES}; id++)
  test('order ' + id, ({ measure, orders }) =>
    measure.write('place', { ...orders, functionName: 'place', args: [BigInt(id)] }))`

export async function measure() {
  const repo = await makeRepo({ 'contracts/Orders.sol': CONTRACT, 'a.bench.js': BENCH_FILE })
  async function explained() {
    const time = await millisecondsOf(() => repo.bench([], { FORKBENCH_EXPLAIN: '1' }))
    const { measurements } = repo.json('.forkbench/latest.json')
    const isWhole = ({ gas, explanation }) =>
      gas.used > 185_000 && explanation.parts[0].subject === 'amounts[…]'
    assert.equal(measurements.filter(isWhole).length, WRITES)
    return time
  }
  const { off, on, first } = await interleave(
    {
      off: () => millisecondsOf(() => repo.bench()),
      on: explained,
      first() {
        rmSync(repo.path('.forkbench/analysis'), { recursive: true, force: true })
        return explained()
      },
    },
    5,
  )
  const row = (work, time) => ({
    work,
    ours: seconds(time),
    beside: `${seconds(off)} with explain off`,
    result: `${times(time / off)} the time`,
  })
  return [
    {
      ...row(`Explaining ${WRITES} unchanged writes of 190,000 gas`, on),
      target: `at most ${MOST}×`,
      met: on / off <= MOST,
    },
    row("The same after an edit, when npm's solc analyses the contract again", first),
  ]
}
