// A bench file for the isolation test. Its tests make seeded runs of dev methods, and after each
// comes a probe whose figures must not depend on them.
import { beforeAll, describe, expect, test } from 'forkbench'

const STRANGER = `0x${'5e'.repeat(20)}`
const L1_BLOCK = '0x4200000000000000000000000000000000000015'
const OBSERVER = `0x${'11'.repeat(20)}`
const hex = (number) => `0x${number.toString(16)}`
const word = (number) => `0x${number.toString(16).padStart(64, '0')}`

let seed = Number(process.env.SEED)
function below(limit) {
  seed = (Math.imul(seed, 1_664_525) + 1_013_904_223) >>> 0
  return Math.floor((seed / 2 ** 32) * limit)
}

let counter
let dump
const snapshots = []
const firstSeen = new Map()
const rpc = (chain, method, ...params) => chain.client.request({ method, params })
const now = async (chain) => Number((await chain.client.getBlock()).timestamp)
const increment = () => ({ ...counter, functionName: 'increment' })
const snapshot = async (chain) => snapshots.push(await rpc(chain, 'evm_snapshot'))

const STEPS = [
  (chain) => chain.write(increment()),
  (chain, n) => chain.warp(n),
  (chain, n) => chain.fund(STRANGER, 10n ** 18n + BigInt(n)),
  (chain) => chain.impersonate(STRANGER),
  snapshot,
  (chain, n) => rpc(chain, 'evm_revert', snapshots[n % 3]),
  (chain, n) => rpc(chain, 'anvil_revert', snapshots[n % snapshots.length]),
  (chain) => rpc(chain, 'evm_revert', snapshots.at(-1)),
  (chain) => rpc(chain, 'anvil_reset'),
  (chain) => rpc(chain, 'anvil_loadState', dump),
  (chain) => rpc(chain, 'anvil_rollback', 1),
  (chain) => rpc(chain, 'evm_mine'),
  (chain) => rpc(chain, 'evm_mine_detailed'),
  (chain, n) => rpc(chain, 'anvil_mine', hex(n % 9), hex(n % 4)),
  (chain, n) => rpc(chain, 'evm_increaseTime', n),
  async (chain, n) => rpc(chain, 'evm_setNextBlockTimestamp', (await now(chain)) + n),
  async (chain, n) => rpc(chain, 'evm_setTime', (await now(chain)) + n),
  (chain, n) => rpc(chain, 'anvil_setBlockTimestampInterval', n),
  (chain) => rpc(chain, 'anvil_removeBlockTimestampInterval'),
  (chain, n) => rpc(chain, 'hardhat_setNextBlockBaseFeePerGas', hex(n)),
  (chain, n) => rpc(chain, 'evm_setBlockGasLimit', hex(20_000_000 + n)),
  (chain) => rpc(chain, 'anvil_setCoinbase', STRANGER),
  (chain, n) => rpc(chain, 'anvil_setChainId', n),
  (chain, n) => rpc(chain, 'evm_setAutomine', n % 3 === 0),
  (chain) => rpc(chain, 'evm_setIntervalMining', 1),
  (chain) => rpc(chain, 'anvil_autoImpersonateAccount', true),
  (chain) => rpc(chain, 'hardhat_impersonateAccount', STRANGER),
  (chain) => rpc(chain, 'anvil_stopImpersonatingAccount', chain.accounts[9].address),
  (chain, n) => rpc(chain, 'anvil_setNonce', chain.accounts[0].address, hex(n)),
  (chain, n) => rpc(chain, 'anvil_setBalance', chain.accounts[0].address, hex(n)),
  (chain) => rpc(chain, 'anvil_setCode', OBSERVER, '0x00'),
  (chain, n) => rpc(chain, 'anvil_setStorageAt', L1_BLOCK, '0x1', word(n)),
  (chain) => rpc(chain, 'anvil_dropAllTransactions'),
  (chain) =>
    rpc(chain, 'eth_sendUnsignedTransaction', { from: chain.accounts[0].address, to: STRANGER }),
  (chain) =>
    rpc(chain, 'eth_sendTransaction', {
      from: chain.accounts[9].address,
      to: STRANGER,
      nonce: '0x1',
    }),
]

/** Writes down all that it can see of the chain as calldata, so that a hash shows any change. */
async function probe({ chain, measure, task }) {
  const outcome = (from) =>
    rpc(chain, 'eth_sendTransaction', { from, to: from }).catch(() => 'refused')
  const seen = [
    (await chain.client.call({ to: OBSERVER })).data,
    (await chain.client.call({ to: OBSERVER, blockTag: 'pending' })).data,
    await rpc(chain, 'txpool_status'),
    await rpc(chain, 'anvil_getAutomine'),
    await rpc(chain, 'anvil_getIntervalMining'),
    (await measure.write('increment', increment())).transactionHash,
    await outcome(STRANGER),
    await outcome(chain.accounts[9].address),
    (await chain.send({ to: OBSERVER })).logs[0].data,
    (await chain.client.getBlock()).hash,
  ]
  expect(seen[6]).toBe('refused')
  // The figures would differ too, but this says what leaked.
  if (!firstSeen.has(task.suite)) firstSeen.set(task.suite, seen)
  expect(seen).toEqual(firstSeen.get(task.suite))
  await measure.send('seen', {
    to: STRANGER,
    data: `0x${Buffer.from(JSON.stringify(seen)).toString('hex')}`,
  })
}

function messAndProbe(group) {
  test(`${group} probe alone`, probe)
  for (let round = 0; round < Number(process.env.ROUNDS); round++) {
    const steps = Array.from({ length: 8 }, () => [STEPS[below(STEPS.length)], 1 + below(9999)])
    test(`${group} mess ${round}`, async ({ chain }) => {
      // One step often makes the next impossible, and a failed one must leave nothing behind either.
      for (const [step, n] of steps) await step(chain, n).catch(() => {})
    })
    test(`${group} probe ${round}`, probe)
  }
}

beforeAll(async ({ chain }) => {
  await snapshot(chain)
  counter = await chain.deploy({ contract: 'Counter' })
  await rpc(chain, 'anvil_setCode', OBSERVER, process.env.OBSERVER)
  await snapshot(chain)
  await chain.write(increment())
  dump = await rpc(chain, 'anvil_dumpState')
  await snapshot(chain)
  await chain.write(increment())
})

describe('with settings of its own', () => {
  beforeAll(async ({ chain }) => {
    await rpc(chain, 'evm_revert', snapshots[2])
    await chain.impersonate(chain.accounts[9].address)
    await rpc(chain, 'anvil_setNextBlockBaseFeePerGas', hex(6_000_000))
    await rpc(chain, 'evm_mine')
    await rpc(chain, 'evm_setBlockGasLimit', hex(25_000_000))
    await rpc(chain, 'evm_increaseTime', 1000)
    await rpc(chain, 'evm_setAutomine', false)
    await rpc(chain, 'eth_sendTransaction', { from: chain.accounts[9].address, to: OBSERVER })
  })
  messAndProbe('inner')
})
messAndProbe('outer')
