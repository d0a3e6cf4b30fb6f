import { toHex } from 'viem'
import { expect, onTestFinished, test } from 'vitest'
import { openArchive } from '../../src/replay/chain/archive.js'
import { search } from '../../src/replay/chain/search.js'
import { openCheckedRecording, openReplayRecording } from '../../src/replay/recordings.js'
import { createPool } from '../../src/rpc/pool/pool.js'
import { scratchFolder } from '../support/repo.js'
import { rpcError, startServer } from '../support/server.js'

const address = `0x${'a'.repeat(40)}`
const hashOf = (block) => toHex(block, { size: 32 })

/** One transaction in each of these blocks, by how it can be found. */
const DIRECT = [10, 95]
const LOGGED = [20, 50, 95]
const HIDDEN = [30, 90]

async function searchOn({ traces, logs }, query = {}) {
  function page(widest, { fromBlock, toBlock }, blocks) {
    if (!widest) throw rpcError(-32601, 'the method does not exist')
    if (toBlock - fromBlock >= widest.blocks)
      throw rpcError(-32602, `block range is too large: at most ${widest.blocks}`)
    if (Number(fromBlock) < widest.first) throw rpcError(-32000, 'history has been pruned')
    return blocks.filter((block) => block >= fromBlock && block <= toBlock)
  }
  const server = await startServer(({ method, params: [first] }) => {
    if (method === 'trace_filter')
      return page(traces, first, [...DIRECT, ...LOGGED, ...HIDDEN]).map((block) => ({
        ...{ type: 'call', transactionHash: hashOf(block) },
        ...{ blockNumber: block, transactionPosition: 0 },
      }))
    if (method === 'eth_getLogs')
      return page(logs, first, LOGGED).map((block) => ({
        ...{ transactionHash: hashOf(block) },
        ...{ blockNumber: toHex(block), transactionIndex: '0x0' },
      }))
    if (first > 100) return null
    const to = DIRECT.includes(Number(first)) ? address : null
    return { timestamp: toHex(2 * first), transactions: [{ hash: hashOf(Number(first)), to }] }
  })
  const pool = createPool({ endpoints: [server.url] })
  onTestFinished(() => pool.close())
  const whole = { address, fromBlock: 1, toBlock: 100, limit: 100, mostBlocks: 1000 }
  const found = await search(pool, { ...whole, ...query }, () => {})
  return { ...found, blocks: found.hashes.map(Number), server }
}

test('trace_filter finds every call, in pages that the provider takes', async () => {
  const { server, ...found } = await searchOn({ traces: { blocks: 10 } })
  expect(found).toMatchObject({ method: 'trace_filter', gaps: [], fromBlock: 1, seconds: 200 })
  expect(found.blocks).toEqual([10, 20, 30, 50, 90, 95])
  expect(server.count('trace_filter')).toBeLessThan(20)
})

test('without it, logs and blocks are searched, and what they miss is said', async () => {
  const found = await searchOn({ logs: { blocks: 5 } })
  expect(found.blocks).toEqual([10, 20, 50, 95])
  expect(found.gaps).toEqual([expect.stringMatching(/^In blocks 1 to 100 .* logged nothing\.$/)])
})

test('each stretch of blocks is reported with the method that covered it', async () => {
  const provider = { traces: { blocks: 100, first: 81 }, logs: { blocks: 100, first: 15 } }
  const found = await searchOn(provider, { mostBlocks: 20 })
  expect(found).toMatchObject({ blocks: [20, 50, 90, 95], fromBlock: 15 })
  expect(found.gaps).toEqual([
    expect.stringMatching(/^In blocks 61 to 80 there was no `trace_filter`/),
    expect.stringMatching(/^In blocks 15 to 60 only logs were searched/),
    expect.stringMatching(/^In blocks 1 to 14 nothing was searched/),
  ])
})

test('the limit takes the newest, ends the search, and shortens the period', async () => {
  const { server, ...found } = await searchOn({ logs: { blocks: 5 } }, { limit: 2 })
  expect(found).toMatchObject({ blocks: [50, 95], fromBlock: 50, seconds: 102 })
  expect(found.gaps.at(-1)).toMatch(/limit of 2 transactions was reached in block 50/)
  expect(server.count('eth_getBlockByNumber')).toBeLessThan(65)
})

test('a last block that the chain does not have is refused', async () => {
  await expect(searchOn({ traces: { blocks: 1000 } }, { toBlock: 101 })).rejects.toThrow(
    /no block 101/,
  )
})

test('a recording of blocks that the chain no longer has is not used', async () => {
  const folder = scratchFolder()
  let hash = hashOf(1)
  const header = () => ({ hash, number: '0x5', timestamp: '0x1', gasLimit: '0x1', miner: address })
  const pool = createPool({ endpoints: [(await startServer(header)).url] })
  onTestFinished(() => pool.close())
  const [recent, pinned] = [{ address }, { address, toBlock: 5 }]
  for (const of of [recent, pinned]) {
    const recording = openReplayRecording(folder, 1, of)
    await openArchive(1, recording, async () => pool).header(5)
    recording.save()
  }
  const keysOf = async (of) => (await openCheckedRecording(folder, 1, of, pool)).keys()
  expect([await keysOf(recent), await keysOf(pinned)]).toEqual([['header 5'], ['header 5']])
  hash = hashOf(2)
  expect(await keysOf(recent)).toEqual([])
  await expect(keysOf(pinned)).rejects.toThrow(/another block 5 than the provider/)
})
