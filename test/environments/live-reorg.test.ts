import { keccak256, parseTransaction, toHex } from 'viem'
import { expect, test } from 'vitest'
import { awaitBundle } from '../../src/environments/live/bundler.js'
import { requestThrough } from '../../src/environments/request.js'
import { liveEnvironment, liveOptions, OWNER, startNetwork } from '../support/live.js'
import { testPool } from '../support/pool.js'
import { benchText, makeRepo } from '../support/repo.js'
import { rpcError, startProvider, startServer } from '../support/server.js'

const BODY = `const contract = await chain.deploy({ contract: 'Counter' })
  const increment = { ...contract, functionName: 'increment' }
  await measure.write('early', increment, { iterations: 3 })
  await measure.write('moved', increment)
  await measure.write('removed', increment)
  await chain.client.request({ method: 'web3_clientVersion' })`

test('a stale nonce, early receipts and a reorg leave each figure corrected or flagged', async () => {
  const node = await startNetwork()
  await node.request('hardhat_setNonce', [OWNER, '0x5'])
  const sent = []
  let [lagging, reorged, snapshot] = [true, false]

  async function reorg() {
    const head = Number(await node.request('eth_blockNumber'))
    await node.request('evm_revert', [snapshot])
    while (Number(await node.request('eth_blockNumber')) <= head) await node.request('evm_mine')
    await node.request('eth_sendRawTransaction', [sent[4]])
    await node.request('evm_mine')
    reorged = true
  }
  async function alter({ method, params }, forward) {
    if (method === 'eth_getTransactionCount' && lagging) return '0x4'
    if (method === 'web3_clientVersion' && sent.length === 6) await reorg()
    if (method === 'eth_sendRawTransaction') {
      lagging = false
      if (parseTransaction(params[0]).nonce < 5) return keccak256(params[0])
      if (sent.push(params[0]) === 5) snapshot = await node.request('evm_snapshot')
    }
    const result = await forward()
    const isEarly = !reorged && sent.slice(1, 4).some((raw) => keccak256(raw) === params?.[0])
    return isEarly && result?.gasUsed ? { ...result, gasUsed: toHex(result.gasUsed - 900) } : result
  }
  const provider = await startProvider(node, { alter })
  const files = { 'a.bench.ts': benchText(BODY) }
  const { by, run } = await makeRepo({ options: liveOptions(provider.url), files }).pass(
    [],
    liveEnvironment,
  )

  for (const sample of [...by('early').samples, by('early'), by('moved')]) {
    const receipt = await node.request('eth_getTransactionReceipt', [sample.transactionHash])
    const { block, gas, fee } = sample
    expect([block, gas.used, gas.execution, fee.l2, fee.l1].map(BigInt)).toEqual([
      BigInt(receipt.blockNumber),
      BigInt(receipt.gasUsed),
      BigInt(receipt.gasUsed) - 21_064n,
      BigInt(receipt.gasUsed) * BigInt(receipt.effectiveGasPrice),
      BigInt(receipt.l1Fee),
    ])
    expect(BigInt(fee.total)).toBe(BigInt(fee.l2) + BigInt(fee.l1) + BigInt(fee.operator))
  }
  const codes = ({ caveats }) => caveats.map(({ code }) => code)
  expect([by('early'), by('moved'), by('removed'), run.environments[0]].map(codes)).toEqual([
    ['RECEIPT_CHANGED'],
    ['RECEIPT_CHANGED'],
    ['TRANSACTION_REORGED'],
    ['TRANSACTION_REORGED'],
  ])
  expect(
    await node.request('eth_getTransactionReceipt', [by('removed').transactionHash]),
  ).toBeNull()
})

test("a bundler's error is given as such, and one that passes is waited out", async () => {
  const answers = []
  const bundler = await startServer(() => (answers.shift() ?? (() => null))())
  const request = requestThrough(testPool([{ url: bundler.url, retries: 0 }]))
  const failing = (code, message) => () => Promise.reject(rpcError(code, message))

  answers.push(failing(-32603, 'Internal error'), () => ({ receipt: { transactionHash: '0x02' } }))
  expect(await awaitBundle(request, '0x01', 60_000)).toBe('0x02')
  answers.push(failing(-32601, 'Method not found'))
  await expect(awaitBundle(request, '0x01', 60_000)).rejects.toThrow(/did not tell.*not found/s)
  answers.push(failing(-32603, 'Internal error'))
  await expect(awaitBundle(request, '0x01', 0)).rejects.toThrow(/did not tell.*Internal error/s)
  await expect(awaitBundle(request, '0x01', 0)).rejects.toThrow('not included in time')
})
