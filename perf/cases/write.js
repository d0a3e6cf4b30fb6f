import assert from 'node:assert/strict'
import { createTestClient, http, pad, publicActions, walletActions } from 'viem'
import { generatePrivateKey, privateKeyToAccount } from 'viem/accounts'
import { foundry } from 'viem/chains'
import { estimateContractL1Fee } from 'viem/op-stack'
import predeploys from '../../assets/predeploys.json' with { type: 'json' }
import { GAS_PRICE_ORACLE } from '../../dist/environments/fee-parameters.js'
import { startPlainAnvil } from '../support/anvil.js'
import { makeRepo, transfersText } from '../support/repo.js'
import { interleave, millisecondsOf, times } from '../support/rounds.js'

const WARM_UP = 200
const WRITES = 500

/** Times whole tests from inside, so that the reset and vitest's own work count and start-up does not. */
const BENCH_FILE = `import { writeFileSync } from 'node:fs'
import { afterAll } from 'forkbench'
let start
${transfersText(WARM_UP + WRITES, `if (index === ${WARM_UP + 1}) start = performance.now()`)}
afterAll(() => writeFileSync('elapsed.json', String(performance.now() - start)))`

async function installOracle(client) {
  for (const { address, code } of predeploys.contracts)
    await client.setCode({ address, bytecode: code })
  await client.setStorageAt({ address: GAS_PRICE_ORACLE, index: 0, value: pad('0x0101') })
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
      await estimateContractL1Fee(client, { ...request, gasPriceOracleAddress: GAS_PRICE_ORACLE })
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
