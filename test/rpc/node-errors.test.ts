import { keccak256, parseEther, parseGwei, toHex } from 'viem'
import { privateKeyToAccount } from 'viem/accounts'
import { expect, test } from 'vitest'
import { classify } from '../../src/rpc.js'
import { startPlainAnvil } from '../support/anvil.js'
import { startHardhat } from '../support/hardhat.js'

const account = privateKeyToAccount(keccak256(toHex('errors of real nodes')))
const [REVERTS, INVALID] = ['77', '88'].map((byte) => `0x${byte.repeat(20)}`)

const sign = (fields) =>
  account.signTransaction({
    chainId: 84532,
    to: account.address,
    gas: 21_000n,
    maxFeePerGas: parseGwei('10'),
    maxPriorityFeePerGas: parseGwei('1'),
    ...fields,
  })

// Each kind is known from what the test did to the node, and not from the node's words.
test.for([
  ['Hardhat', () => startHardhat()],
  ['Anvil', () => startPlainAnvil(['--chain-id', '84532'])],
])("%s's own errors get the kind of what caused them", async ([, start]) => {
  const node = await start()
  async function expectKind(kind, method, ...params) {
    const response = await fetch(node.url, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ jsonrpc: '2.0', id: 1, method, params }),
    })
    const body = await response.text()
    expect.soft(classify({ status: response.status, body, method }).kind, body).toBe(kind)
  }
  const send = async (kind, fields) =>
    expectKind(kind, 'eth_sendRawTransaction', await sign(fields))

  await node.request('hardhat_setCode', [REVERTS, '0x60006000fd'])
  await node.request('hardhat_setCode', [INVALID, '0xfe'])
  await node.request('hardhat_setBalance', [account.address, toHex(parseEther('1'))])
  await node.request('eth_sendRawTransaction', [await sign({ nonce: 0 })])
  await node.request('evm_mine')

  await expectKind('revert', 'eth_estimateGas', { from: account.address, to: REVERTS })
  await expectKind('revert', 'eth_call', { from: account.address, to: INVALID }, 'latest')
  await expectKind('method-unsupported', 'eth_nothing')
  await expectKind('invalid-request', 'eth_getBalance', 'no address', 'latest')
  await expectKind('block-not-found', 'eth_getBalance', account.address, '0xffff')
  await send('nonce-too-low', { nonce: 0, value: 1n })
  await send('insufficient-funds', { nonce: 1, value: parseEther('2') })
  await send('underpriced', { nonce: 1, maxFeePerGas: 1n, maxPriorityFeePerGas: 1n })
  await send('invalid-request', { nonce: 1, gas: 20_000n })
  await send('invalid-request', { nonce: 1, chainId: 10 })

  await node.request('evm_setAutomine', [false])
  await node.request('eth_sendRawTransaction', [await sign({ nonce: 1 })])
  await send('already-known', { nonce: 1 })
  await send('underpriced', { nonce: 1, maxFeePerGas: parseGwei('9') })
})
