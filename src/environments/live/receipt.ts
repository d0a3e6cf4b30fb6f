import type { Hex, RpcTransaction, RpcTransactionReceipt } from 'viem'
import { formatTransaction, serializeTransaction } from 'viem/utils'
import { z } from 'zod'
import { ForkbenchError } from '../../errors/error.js'
import { dataSize, l1Fee } from '../../fees/l1.js'
import type { FeeParameters } from '../../fees/parameters.js'
import { operatorFee, toFee } from '../../fees/total.js'
import { caveatsOf } from '../../results/caveats.js'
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
  const fee = toFee(receipt.gasUsed * gasPrice, l1, operatorFee(receipt.gasUsed, parameters))
  const caveats = caveatsOf({
    L1_FEE_MISMATCH:
      l1 !== expected &&
      `L1 fee mismatch: the receipt says ${l1} wei, and the formula gives ${expected}. The receipt's is shown.`,
    L1_FEE_COMPUTED:
      receipt.l1Fee === undefined &&
      expected > 0n &&
      "The receipt has no L1 fee, so the formula's is shown.",
  })
  return { fee: { ...fee, gasPrice }, prices: { ...parameters, gasPrice }, caveats }
}

/** The signed bytes of a transaction as a node gave it. */
export function signedBytesOf(json: RpcTransaction): Hex {
  const { input: data, r, s, v, yParity, ...fields } = formatTransaction(json)
  // Nodes add the price that was paid to every type, and only the first two have signed one.
  const gasPrice = fields.maxFeePerGas === undefined ? fields.gasPrice : undefined
  return serializeTransaction({ ...fields, data, gasPrice } as never, { r, s, v, yParity })
}
