import type { RpcTransactionReceipt } from 'viem'
import { z } from 'zod'
import { ForkbenchError } from '../../errors/error.js'
import { dataSize, l1Fee } from '../../fees/l1.js'
import type { FeeParameters } from '../../fees/parameters.js'
import { operatorFee } from '../../fees/total.js'
import type { Caveat } from '../../results/values.js'
import type { Mined } from '../node.js'

/** A JSON-RPC quantity, as a bigint. */
export const hexQuantity = z
  .string()
  .regex(/^0x[0-9a-f]+$/i)
  .transform(BigInt)

/** The fields that every node gives alike. The others differ between clients and upgrades. */
const fields = z.object({
  blockHash: z.string().nullish(),
  blockNumber: hexQuantity.nullish(),
  gasUsed: hexQuantity,
  effectiveGasPrice: hexQuantity.nullish(),
  l1Fee: hexQuantity.nullish(),
  status: hexQuantity,
})

/** The parts of a receipt that forkbench uses, with the whole of it in `json`. */
export type Receipt = ReturnType<typeof readReceipt>

/** Checks a receipt from an endpoint, and throws when it lacks a field that figures rest on. */
export function readReceipt(json: unknown) {
  const { data, error } = fields.safeParse(json)
  if (!data)
    throw new ForkbenchError(
      'RECEIPT_UNREADABLE',
      `The endpoint sent a receipt with no valid \`${error.issues[0]?.path.join('.')}\`.`,
      'Try another endpoint.',
    )
  return {
    json: json as RpcTransactionReceipt,
    /** Absent on a preconfirmation, which is in no block yet. */
    blockHash:
      data.blockHash && !/^0x0*$/.test(data.blockHash) && data.blockNumber != null
        ? data.blockHash
        : undefined,
    block: Number(data.blockNumber),
    gasUsed: data.gasUsed,
    gasPrice: data.effectiveGasPrice ?? undefined,
    l1Fee: data.l1Fee ?? undefined,
    succeeded: data.status === 1n,
  }
}

/**
 * What the transaction cost. The receipt's own L1 fee stands, with a caveat if the formula, on the
 * block's parameters, gives another.
 */
export function feeOf(
  receipt: Receipt,
  raw: Uint8Array,
  parameters: FeeParameters,
  offered: bigint,
): Pick<Mined, 'fee' | 'prices' | 'caveats'> {
  const gasPrice = receipt.gasPrice ?? offered
  const expected = l1Fee(dataSize(raw), parameters)
  const l1 = receipt.l1Fee ?? expected
  const l2 = receipt.gasUsed * gasPrice
  const operator = operatorFee(receipt.gasUsed, parameters)
  const caveats: Caveat[] = []
  if (l1 !== expected)
    caveats.push({
      code: 'L1_FEE_MISMATCH',
      message: `L1 fee mismatch: the receipt says ${l1} wei, and the formula gives ${expected}. The receipt's is shown.`,
    })
  if (receipt.l1Fee === undefined && expected > 0n)
    caveats.push({
      code: 'L1_FEE_COMPUTED',
      message: "The receipt has no L1 fee, so the formula's is shown.",
    })
  return {
    fee: { l2, l1, operator, total: l2 + l1 + operator, gasPrice },
    prices: { ...parameters, gasPrice },
    caveats,
  }
}
