import assert from 'node:assert/strict'
import { once } from 'node:events'
import { connect } from 'node:net'
import { createInterface } from 'node:readline'
import { encodeDeployData, encodeFunctionData, toHex } from 'viem'
import { generatePrivateKey, privateKeyToAccount } from 'viem/accounts'
import { startPlainAnvil } from '../support/anvil.js'
import { makeRepo, transfersText } from '../support/repo.js'
import { interleave, millisecondsOf, times } from '../support/rounds.js'

const MOST = 1.2
const WARM_UP = 200
const WRITES = 500

/** Times whole tests from inside, so that the reset and vitest's own work count and start-up does not. */
const BENCH_FILE = `import { writeFileSync } from 'node:fs'
import { afterAll } from 'forkbench'
let start
${transfersText(WARM_UP + WRITES, `if (index === ${WARM_UP + 1}) start = performance.now()`)}
afterAll(() => writeFileSync('elapsed.json', String(performance.now() - start)))`

/** Sends one batch of calls over Anvil's IPC socket, and gives their results. */
async function openBatches(path) {
  const socket = connect(path)
  await once(socket, 'connect')
  const lines = createInterface({ input: socket })
  async function batch(...calls) {
    const requests = calls.map(([method, ...params], id) => ({
      jsonrpc: '2.0',
      id,
      method,
      params,
    }))
    socket.write(JSON.stringify(requests))
    const [line] = await once(lines, 'line')
    return JSON.parse(line).map(({ result, error }) =>
      error ? assert.fail(error.message) : result,
    )
  }
  return { batch, close: () => socket.destroy() }
}

/** The least that a checked write takes: five round trips and a signature, with no L1 fee or figures. */
async function bareLoop({ abi, bytecode }, path) {
  const anvil = await startPlainAnvil(['--no-mining', '--prune-history', '--ipc', path])
  const { batch, close } = await openBatches(path)
  const [account, holder] = [0, 1].map(() => privateKeyToAccount(generatePrivateKey()))
  const from = account.address

  async function write(call, nonce) {
    const [snapshot, estimate] = await batch(
      ['evm_snapshot'],
      ['eth_estimateGas', { from, ...call }, 'pending'],
      ['debug_traceCall', { from, ...call }, 'pending', { tracer: 'callTracer' }],
    )
    const gas = (BigInt(estimate) * 6n) / 5n
    const fields = { ...call, chainId: 31_337, nonce, gas, maxFeePerGas: 10n ** 10n }
    const [, hash] = await batch(
      ['eth_getBalance', from, 'latest'],
      ['eth_sendRawTransaction', await account.signTransaction(fields)],
    )
    await batch(['evm_mine'])
    const [receipt] = await batch(['eth_getTransactionReceipt', hash])
    assert.equal(receipt.status, '0x1')
    return { snapshot, receipt }
  }

  async function transfers(to, count) {
    for (let index = 1; index <= count; index++) {
      const args = [holder.address, BigInt(index)]
      const data = encodeFunctionData({ abi, functionName: 'transfer', args })
      await batch(['evm_revert', (await write({ to, data }, 1)).snapshot])
    }
  }

  try {
    await batch(['anvil_setLoggingEnabled', false], ['anvil_setBalance', from, toHex(10n ** 24n)])
    const data = encodeDeployData({ abi, bytecode: bytecode.object, args: [10n ** 24n] })
    const token = (await write({ data }, 0)).receipt.contractAddress
    await transfers(token, WARM_UP)
    return await millisecondsOf(() => transfers(token, WRITES))
  } finally {
    close()
    anvil.stop()
  }
}

export async function measure() {
  const repo = await makeRepo({ 'a.bench.js': BENCH_FILE })
  const artifact = repo.json('out/OpenZeppelin.sol/OpenZeppelinToken.json')
  const { ours, bare } = await interleave(
    {
      ours: () => repo.bench().then(() => repo.json('elapsed.json')),
      bare: () => bareLoop(artifact, repo.path('anvil.ipc')),
    },
    5,
  )
  const each = (total) => `${(total / WRITES).toFixed(2)} ms`
  return [
    {
      work: 'One write with its reset',
      ours: each(ours),
      beside: `${each(bare)} for a bare loop over Anvil's IPC socket`,
      result: `${times(ours / bare)} its time`,
      target: `at most ${MOST}×`,
      met: ours <= MOST * bare,
    },
  ]
}
