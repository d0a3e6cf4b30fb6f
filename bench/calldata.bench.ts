import { test as base, expect } from 'forkbench'
import { concat, keccak256, pad, toHex } from 'viem'

const test = base.extend('bulletin', { scope: 'file' }, ({ chain }) =>
  chain.deploy({ contract: 'Bulletin' }),
)

const noise = concat(Array.from({ length: 128 }, (_, index) => keccak256(toHex(index))))
const zeros = pad('0x', { size: 4096 })

test('4 KB of calldata', async ({ bulletin, measure }) => {
  const post = { ...bulletin, functionName: 'post' }
  const random = await measure.write('random bytes', { ...post, args: [noise] })
  const blank = await measure.write('zero bytes', { ...post, args: [zeros] })

  // The L1 fee is charged on the compressed size, which gas alone does not show.
  expect(random.size.compressed).toBeGreaterThan(10 * blank.size.compressed)
})
