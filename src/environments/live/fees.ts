import { serializeTransaction } from 'viem/utils'
import { max } from '../../fees/arithmetic.js'
import { l1Fee } from '../../fees/l1.js'
import type { FeeParameters } from '../../fees/parameters.js'
import { operatorFee } from '../../fees/total.js'
import { isKind } from '../../rpc/errors.js'
import type { FeesPerGas, Plan } from '../node.js'
import { bytesOf, latestHeader, type Request } from '../request.js'

const SIGNATURE_BYTES = 68

/** The fees per gas for the next block, with room for the base fee to double. */
export async function estimateFeesPerGas(
  request: Request,
): Promise<FeesPerGas & { baseFee: bigint }> {
  const baseFee = BigInt((await latestHeader(request)).baseFeePerGas ?? 0)
  const tip = await request('eth_maxPriorityFeePerGas').then(BigInt, async (error) => {
    if (!isKind(error, 'method-unsupported')) throw error
    const price = BigInt(await request('eth_gasPrice'))
    return max(price - baseFee, 0n)
  })
  return { baseFee, maxFeePerGas: 2n * baseFee + tip, maxPriorityFeePerGas: tip }
}

/**
 * The L1 fee of a transaction of this many unsigned bytes, if none of it compresses, times
 * `margin` percent. No transaction can cap its L1 fee, so this is a margin and not a bound.
 */
export function worstCaseL1Fee(bytes: number, parameters: FeeParameters, margin = 200n): bigint {
  const raw = bytes + SIGNATURE_BYTES
  return (
    (l1Fee({ raw, zeroBytes: 0, compressed: raw + Math.ceil(raw / 32) }, parameters) * margin) /
    100n
  )
}

/** The most that a transaction's fees can come to: all of its gas at its top price, and the rest. */
export function worstCaseFees(
  { transaction }: Plan,
  parameters: FeeParameters,
  l1Margin?: bigint,
): bigint {
  const l1 = worstCaseL1Fee(bytesOf(serializeTransaction(transaction)).length, parameters, l1Margin)
  const price = transaction.maxFeePerGas ?? transaction.gasPrice ?? 0n
  return transaction.gas * price + l1 + operatorFee(transaction.gas, parameters)
}
