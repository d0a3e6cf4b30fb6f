import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import { toHex } from 'viem'
import { onTestFinished } from 'vitest'

export const L1_BLOCK = '0x4200000000000000000000000000000000000015'

/** Base Sepolia's scalars and prices, and an operator fee that Base does not have. */
export const nodeFees = {
  l1BaseFee: 23_093_038_240n,
  l1BlobBaseFee: 1_460_426_317n,
  baseFeeScalar: 1101n,
  blobBaseFeeScalar: 659_851n,
  operatorFeeScalar: 1500n,
  operatorFeeConstant: 777n,
}

/** One JSON-RPC call, with none of forkbench's code in the way. */
export async function call(url, method, params = []) {
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ jsonrpc: '2.0', id: 1, method, params }),
  })
  const { result, error } = await response.json()
  if (error) throw new Error(`${method}: ${error.message}`)
  return result
}

/** Hardhat's OP Stack node on loopback, which ends with its test. It is independent of Anvil. */
export async function startHardhat({
  chainId = 84532,
  blockTime = 0,
  fees = nodeFees,
  key = '',
} = {}) {
  const cli = fileURLToPath(new URL('../../node_modules/hardhat/dist/src/cli.js', import.meta.url))
  const child = spawn(
    process.execPath,
    [cli, 'node', '--chain-type', 'op', '--hostname', '127.0.0.1', '--port', '0'],
    {
      cwd: fileURLToPath(new URL('hardhat/', import.meta.url)),
      env: {
        ...process.env,
        CHAIN_ID: `${chainId}`,
        DEV_KEY: key,
        HARDHAT_DISABLE_TELEMETRY: 'true',
      },
      stdio: ['ignore', 'pipe', 'inherit'],
    },
  )
  const exited = once(child, 'exit')
  async function stop() {
    child.kill('SIGKILL')
    await exited
  }
  onTestFinished(stop)
  const url = await new Promise((resolve, reject) => {
    child.stdout.on('data', (text) => {
      const address = /http:\/\/127\.0\.0\.1:\d+/.exec(text)
      if (address) resolve(address[0])
    })
    exited.then(() => reject(new Error('Hardhat stopped before it listened')))
  })
  const request = (method, params = []) => call(url, method, params)

  async function setFees(next) {
    const slots = {
      1: next.l1BaseFee,
      3: (next.baseFeeScalar << 96n) | (next.blobBaseFeeScalar << 64n),
      7: next.l1BlobBaseFee,
      8: (next.operatorFeeScalar << 64n) | next.operatorFeeConstant,
    }
    for (const [slot, value] of Object.entries(slots))
      await request('hardhat_setStorageAt', [L1_BLOCK, toHex(+slot), toHex(value, { size: 32 })])
    await request('evm_mine')
  }

  await request('hardhat_setLoggingEnabled', [false])
  await setFees(fees)
  if (blockTime) {
    await request('evm_setAutomine', [false])
    await request('evm_setIntervalMining', [blockTime])
  }
  return { url, request, setFees, stop }
}
