import { keccak256, parseEther, toHex } from 'viem'
import { privateKeyToAddress } from 'viem/accounts'
import { startHardhat } from './hardhat.js'

export const KEY = keccak256(toHex('a key for tests on loopback'))
export const OWNER = privateKeyToAddress(KEY)
export const liveEnvironment = { FORKBENCH_ENV: 'live', FORKBENCH_PRIVATE_KEY: KEY }

export const liveOptions = (rpc, more = {}) => ({
  environments: { live: { kind: 'live', chain: 'base-sepolia', rpc, budget: '1', ...more } },
})

/** Hardhat's OP node mining on an interval, with ten ether for the key. */
export async function startNetwork(options = {}) {
  const node = await startHardhat({ blockTime: 100, ...options })
  await node.request('hardhat_setBalance', [OWNER, toHex(parseEther('10'))])
  await node.request('evm_mine')
  return {
    ...node,
    balance: async (address = OWNER) =>
      BigInt(await node.request('eth_getBalance', [address, 'latest'])),
    nonce: async (address = OWNER) =>
      Number(await node.request('eth_getTransactionCount', [address, 'pending'])),
  }
}
