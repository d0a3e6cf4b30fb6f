import assert from 'node:assert/strict'
import { setUpHardhat } from '../support/hardhat.js'
import { makeRepo, transfersText } from '../support/repo.js'
import { interleave, millisecondsOf, seconds, times } from '../support/rounds.js'

const TESTS = 1000

/** The same calls as perf/peers/test/mixed.js. No call uses the gas of the one before it. */
const MIXED = `import { test as base } from 'forkbench'
const test = base.extend('token', { scope: 'file' }, async ({ chain }) => {
  const token = await chain.deploy({ contract: 'OpenZeppelinToken', args: [10n ** 24n] })
  await chain.write({ ...token, functionName: 'transfer', args: [chain.accounts[2].address, 1n] })
  await chain.write({ ...token, functionName: 'approve', args: [chain.accounts[1].address, 10n ** 24n] })
  return token
})
for (let index = 1; index <= ${TESTS}; index++)
  test('call ' + index, async ({ chain, measure, token }) => {
    const [owner, spender, holder, stranger] = chain.accounts
    const amount = 3n ** BigInt(index % 47)
    const to = (index % 2 ? holder : stranger).address
    const request = [
      { functionName: 'transfer', args: [to, amount] },
      { functionName: 'approve', args: [to, amount] },
      { functionName: 'transferFrom', args: [owner.address, to, amount], account: spender },
    ][index % 3]
    await measure.write('call', { ...token, ...request })
  })`

async function besideHardhat(work, benchFile, hardhatTest, most) {
  const repo = await makeRepo({ 'a.bench.js': benchFile })
  const passing = async (running, proof) => assert.match((await running).stdout, proof)
  const { ours, hardhat } = await interleave(
    {
      ours: () => millisecondsOf(() => passing(repo.bench(), /1000 passed/)),
      hardhat: () => millisecondsOf(() => passing(hardhatTest(), /1000 passing[\s\S]*transfer/)),
    },
    5,
  )
  assert.equal(repo.json('.forkbench/latest.json').measurements.length, TESTS)
  return {
    work,
    ours: seconds(ours),
    beside: `${seconds(hardhat)} for hardhat-gas-reporter`,
    result: `${times(ours / hardhat)} its time`,
    target: `at most ${most}×`,
    met: ours <= most * hardhat,
  }
}

export async function measure() {
  const hardhatTest = await setUpHardhat()
  return [
    await besideHardhat(
      '1,000 benches of one ERC-20 transfer each, whole process',
      transfersText(TESTS),
      () => hardhatTest('test/transfers.js'),
      0.9,
    ),
    await besideHardhat(
      '1,000 benches of mixed calls, whole process',
      MIXED,
      () => hardhatTest('test/mixed.js'),
      1,
    ),
  ]
}
