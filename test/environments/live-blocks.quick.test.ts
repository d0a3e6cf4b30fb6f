import { setImmediate } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { watchBlocks } from '../../src/environments/live/blocks.js'

/** A chain that makes five blocks in each round trip. Block n holds the transaction `0x<n>`. */
function fastChain({ lagsOnceAt = 0, reportsHead = true } = {}) {
  const chain = { newest: 100, roundTrips: 0, read: [] }
  let roundTrip
  const answer = () =>
    (roundTrip ??= setImmediate().then(() => {
      roundTrip = undefined
      chain.roundTrips++
      chain.newest += 5
    }))
  chain.reader = {
    head: () => answer().then(() => (reportsHead ? chain.newest : 0)),
    async plain(_, [number]) {
      await answer()
      if (Number(number) === lagsOnceAt) {
        lagsOnceAt = 0
        throw new Error('lagging')
      }
      if (Number(number) > chain.newest) return null
      chain.read.push(Number(number))
      return { transactions: [`0x${Number(number)}`] }
    },
  }
  return chain
}

test('blocks that come faster than a round trip are kept up with, and each is read once', async () => {
  const chain = fastChain({ lagsOnceAt: 120 })
  const seen = await watchBlocks(chain.reader, 100, Promise.resolve(['0x120', '0x200']), 60_000)
  expect([...seen.keys()]).toEqual(expect.arrayContaining(['0x101', '0x120', '0x200']))
  // Block 200 is made in the 20th round trip. One at a time would take 100.
  expect(chain.roundTrips).toBeLessThanOrEqual(21)
  expect(new Set(chain.read).size).toBe(chain.read.length)
})

test('blocks are followed even when the block number is stale', async () => {
  const { reader } = fastChain({ reportsHead: false })
  expect((await watchBlocks(reader, 100, Promise.resolve(['0x110']), 60_000)).size).toBe(10)
})
