import assert from 'node:assert/strict'
import { makeRepo } from '../support/repo.js'
import { interleave, millisecondsOf, seconds } from '../support/rounds.js'

const MOST_MILLISECONDS = 10_000

/** Pure computation has the most steps for its gas. */
const CONTRACT = `// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

contract Spinner {
    function spin(uint256 rounds) external pure returns (uint256 value) {
        for (uint256 round; round < rounds; round++) value = (value * 31 + round) % 1e18;
    }
}`

const BENCH_FILE = `import { test } from 'forkbench'
test('spin', async ({ chain, measure }) => {
  const spinner = await chain.deploy({ contract: 'Spinner' })
  await measure.write('spin', { ...spinner, functionName: 'spin', args: [60_000n] })
})`

export async function measure() {
  const repo = await makeRepo({ 'contracts/Spinner.sol': CONTRACT, 'a.bench.js': BENCH_FILE })
  async function explained() {
    const time = await millisecondsOf(() => repo.bench([], { FORKBENCH_EXPLAIN: '1' }))
    const [{ gas, explanation }] = repo.json('.forkbench/latest.json').measurements
    assert.ok(gas.used >= 16e6, `the call used only ${gas.used} gas`)
    assert.equal(explanation.parts[0].line, 6)
    return time
  }
  const { off, on } = await interleave(
    { off: () => millisecondsOf(() => repo.bench()), on: explained },
    3,
  )
  return [
    {
      work: 'Explaining one call of 16 million gas, line by line',
      ours: `${seconds(on)} for the whole run`,
      beside: `${seconds(off)} with explain off`,
      result: `${seconds(on - off)} more`,
      target: `under ${seconds(MOST_MILLISECONDS)}`,
      met: on < MOST_MILLISECONDS,
    },
  ]
}
