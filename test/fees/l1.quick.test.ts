import { createRequire } from 'node:module'
import * as fc from 'fast-check'
import { hexToBytes, toHex } from 'viem'
import { describe, expect, test } from 'vitest'
import { compressedLength } from '../../src/fees/fastlz.js'
import { dataSize, l1Fee } from '../../src/fees/l1.js'
import { operatorFee } from '../../src/fees/total.js'
import { sharedData } from '../support/shared-data.js'

const { LibZip } = createRequire(import.meta.url)('solady/js/solady.js')
const vectors = sharedData('l1-fee-vectors.json')

test.skipIf(vectors.length === 0)(
  'every real transaction gets the L1 fee its chain charged',
  () => {
    for (const { upgrade, rawTx, params, expected, txHash } of vectors) {
      const fee = l1Fee(dataSize(hexToBytes(rawTx)), {
        formula: upgrade === 'bedrock' || upgrade === 'ecotone' ? upgrade : 'fjord',
        l1BaseFee: BigInt(params.l1BaseFee),
        l1BlobBaseFee: BigInt(params.l1BlobBaseFee ?? 0),
        baseFeeScalar: BigInt(params.baseFeeScalar ?? params.scalar),
        blobBaseFeeScalar: BigInt(params.blobBaseFeeScalar ?? 0),
        overhead: BigInt(params.overhead ?? 0),
      })
      expect(fee, txHash).toBe(BigInt(expected.l1Fee))
    }
  },
)

test('the compressed length is that of Solady’s FastLZ', async () => {
  const run = fc.tuple(fc.uint8Array({ minLength: 1, maxLength: 40 }), fc.nat(300))
  const repetitive = fc
    .array(run, { maxLength: 8 })
    .map((runs) => runs.flatMap(([bytes, times]) => Array(1 + (times % 7 ? 0 : times)).fill(bytes)))
    .map((parts) => new Uint8Array(Buffer.concat(parts)))
  const fewSymbols = fc.uint8Array({ max: 2, maxLength: 600, size: 'max' })
  await fc.assert(
    fc.property(fc.oneof(repetitive, fewSymbols), (bytes) => {
      expect(compressedLength(bytes)).toBe((LibZip.flzCompress(toHex(bytes)).length - 2) / 2)
    }),
    { seed: 1, numRuns: 1000 },
  )
})

describe('figures worked by hand', () => {
  const size = { raw: 300, zeroBytes: 100, compressed: 200 }
  const prices = { l1BaseFee: 10n ** 9n, l1BlobBaseFee: 10n ** 6n, blobBaseFeeScalar: 1000n }

  test.each([
    ['bedrock', 684_000n, size, 2_590_992_000_000n],
    ['ecotone', 2000n, size, 7_200_225_000n],
    ['fjord', 2000n, size, 3_990_985_514n],
    ['fjord', 2000n, { ...size, compressed: 10 }, 3_200_100_000n],
  ])('%s', (formula, baseFeeScalar, bytes, fee) => {
    expect(l1Fee(bytes, { ...prices, formula, baseFeeScalar, overhead: 188n })).toBe(fee)
  })

  test.each([
    ['isthmus', 808n],
    ['jovian', 3_150_000_777n],
  ])('the %s operator fee', (formula, fee) => {
    expect(operatorFee(21_000n, { operator: { formula, scalar: 1500n, constant: 777n } })).toBe(fee)
  })
})
