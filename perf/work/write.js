import assert from 'node:assert/strict'
import { createTestClient, http, pad, publicActions, walletActions } from 'viem'
import { generatePrivateKey, privateKeyToAccount } from 'viem/accounts'
import { foundry } from 'viem/chains'
import { estimateContractL1Fee } from 'viem/op-stack'
import predeploys from '../../assets/predeploys.json' with { type: 'json' }
import { startPlainAnvil } from '../support/anvil.js'
import { makeRepo } from '../support/repo.js'
import { interleave, millisecondsOf, times } from '../support/rounds.js'

const ORACLE = '0x420000000000000000000000000000000000000F'
const L1_BLOCK = '0x4200000000000000000000000000000000000015'
const WARM_UP = 200
const WRITES = 500

/** Times whole tests from inside, so that the reset and vitest's own work count and start-up does not. */
const BENCH_FILE = `import { writeFileSync } from 'node:fs'
import { afterAll, test as base } from 'forkbench'
const test = base.extend('token', { scope: 'file' }, ({ chain }) =>
  chain.deploy({ contract: 'OpenZeppelinToken', args: [10n ** 24n] }))
let start
for (let index = 0; index < ${WARM_UP + WRITES}; index++)
  test('transfer ' + index, async ({ chain, measure, token }) => {
    if (index === ${WARM_UP}) start = performance.now()
    const args = [chain.accounts[1].address, BigInt(index + 1)]
    await measure.write('transfer', { ...token, functionName: 'transfer', args })
  })
afterAll(() => writeFileSync('elapsed.json', String(performance.now() - start)))`

async function installOracle(client) {
  await client.setCode({ address: ORACLE, bytecode: predeploys.GasPriceOracle })
  await client.setCode({ address: L1_BLOCK, bytecode: predeploys.L1Block })
  await client.setStorageAt({ address: ORACLE, index: 0, value: pad('0x0101') })
}

/** The same work with viem's own actions: snapshot, estimate, L1 fee, send, receipt, revert. */
async function viemLoop({ abi, bytecode }) {
  const anvil = await startPlainAnvil(['--no-mining'])
  const [account, holder] = [0, 1].map(() => privateKeyToAccount(generatePrivateKey()))
  const client = createTestClient({
    account,
    chain: foundry,
    mode: 'anvil',
    transport: http(anvil.url),
  })
    .extend(publicActions)
    .extend(walletActions)
  // Mined by hand, because automine races with a revert.
  async function receiptOf(hash) {
    await client.mine({ blocks: 1 })
    return client.waitForTransactionReceipt({ hash })
  }
  await installOracle(client)
  await client.setBalance({ address: account.address, value: 10n ** 24n })
  const deployed = await client.deployContract({
    abi,
    bytecode: bytecode.object,
    args: [10n ** 24n],
  })
  const { contractAddress: address } = await receiptOf(deployed)

  async function transfers(count) {
    for (let index = 1; index <= count; index++) {
      const id = await client.snapshot()
      const request = {
        address,
        abi,
        functionName: 'transfer',
        args: [holder.address, BigInt(index)],
      }
      const gas = await client.estimateContractGas(request)
      await estimateContractL1Fee(client, { ...request, gasPriceOracleAddress: ORACLE })
      const hash = await client.writeContract({ ...request, gas })
      assert.equal((await receiptOf(hash)).status, 'success')
      await client.revert({ id })
    }
  }
  await transfers(WARM_UP)
  return millisecondsOf(() => transfers(WRITES)).finally(anvil.stop)
}

export async function measure() {
  const repo = await makeRepo({ 'a.bench.js': BENCH_FILE })
  const artifact = repo.json('out/OpenZeppelin.sol/OpenZeppelinToken.json')
  const { ours, viem } = await interleave(
    {
      ours: () => repo.bench().then(() => repo.json('elapsed.json')),
      viem: () => viemLoop(artifact),
    },
    5,
  )
  const each = (total) => `${(total / WRITES).toFixed(2)} ms`
  return [
    {
      work: 'One write with its reset',
      ours: each(ours),
      beside: `${each(viem)} for a plain viem loop on Anvil`,
      result: `${times(viem / ours)} faster`,
      target: 'at least 3×',
      met: viem / ours >= 3,
    },
  ]
}
