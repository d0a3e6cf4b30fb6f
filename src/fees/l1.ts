import { countZeroBytes } from '../evm/intrinsic.js'
import { max } from './arithmetic.js'
import { compressedLength } from './fastlz.js'
import type { FeeParameters } from './parameters.js'

/** The byte counts of a signed transaction that decide its L1 fee. */
export type DataSize = {
  /** Its length in bytes. */
  raw: number
  /** How many of those bytes are zero. */
  zeroBytes: number
  /** Its length in bytes after FastLZ compression, which the L1 fee rests on since Fjord. */
  compressed: number
}

const MILLION = 1_000_000n
const MINIMUM_SCALED_SIZE = 100n * MILLION

/** Measures the bytes of a signed transaction. */
export function dataSize(transaction: Uint8Array): DataSize {
  return {
    raw: transaction.length,
    zeroBytes: countZeroBytes(transaction),
    compressed: compressedLength(transaction),
  }
}

/**
 * The L1 data fee in wei. Every formula divides last and rounds down.
 *
 * @example
 * l1Fee(dataSize(signedBytes), parameters)
 */
export function l1Fee(size: DataSize, parameters: FeeParameters): bigint {
  const { formula, l1BaseFee, l1BlobBaseFee, baseFeeScalar, blobBaseFeeScalar } = parameters
  const calldataGas = BigInt(4 * size.zeroBytes + 16 * (size.raw - size.zeroBytes))
  if (formula === 'bedrock')
    return ((calldataGas + (parameters.overhead ?? 0n)) * l1BaseFee * baseFeeScalar) / MILLION

  const price = 16n * baseFeeScalar * l1BaseFee + blobBaseFeeScalar * l1BlobBaseFee
  if (formula === 'ecotone') return (calldataGas * price) / (16n * MILLION)
  return (fjordScaledSize(size.compressed) * price) / (MILLION * MILLION)
}

/** Fjord's estimate of the bytes a transaction adds to a batch, times a million. */
function fjordScaledSize(compressed: number): bigint {
  return max(836_500n * BigInt(compressed) - 42_585_600n, MINIMUM_SCALED_SIZE)
}
