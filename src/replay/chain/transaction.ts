import type { AccessList, Address, Hex, RpcAuthorization } from 'viem'
import { z } from 'zod'
import { ForkbenchError } from '../../errors/error.js'
import { lowerHex as hex } from '../../results/values.js'

const optional = <Schema extends z.ZodType>(schema: Schema) =>
  schema.nullish().transform((value) => value ?? undefined)

const header = z.object({
  hash: hex,
  number: hex,
  timestamp: hex,
  gasLimit: hex,
  miner: hex,
  mixHash: optional(hex),
  baseFeePerGas: optional(hex),
})

const sent = z.object({
  hash: hex,
  type: optional(hex),
  from: hex,
  to: optional(hex),
  input: hex,
  value: hex,
  gas: hex,
  gasPrice: optional(hex),
  mint: optional(hex),
  accessList: optional(z.custom<AccessList>(Array.isArray)),
  authorizationList: optional(z.custom<RpcAuthorization[]>(Array.isArray)),
  blobVersionedHashes: optional(z.array(hex)),
})

const receipt = z
  .object({
    blockNumber: hex,
    transactionIndex: hex,
    status: hex,
    gasUsed: hex,
    effectiveGasPrice: optional(hex),
    l1Fee: optional(hex),
    operatorFeeScalar: optional(hex),
    operatorFeeConstant: optional(hex),
    daFootprintGasScalar: optional(hex),
    logs: z.array(z.object({ address: hex, topics: z.array(hex), data: hex })),
  })
  .transform(({ daFootprintGasScalar, ...fields }) => ({
    ...fields,
    // Jovian changed the formula, and added that field to receipts.
    operatorFormula: daFootprintGasScalar ? ('jovian' as const) : ('isthmus' as const),
  }))

/** One log, without its place in the block. */
export type Log = { address: Address; topics: Hex[]; data: Hex }

/** What code can see of its block. */
export type BlockHeader = z.output<typeof header>

/** A mined transaction with its receipt, cut down to what a replay needs. It is plain JSON. */
export type PastTransaction = z.output<typeof sent> & {
  receipt: z.output<typeof receipt>
  /** The node's receipt had no L1 fee, so this one has the formula's. */
  feesComputed?: boolean
}

/** The type of the transactions that an OP Stack chain takes from L1. */
export const DEPOSIT_TYPE = '0x7e'

/** Checks a block from a provider. */
export function toHeader(block: unknown): BlockHeader {
  return parse(header, block, 'block')
}

/** Checks a transaction and its receipt from a provider. */
export function toPastTransaction(transaction: unknown, itsReceipt: unknown): PastTransaction {
  return {
    ...parse(sent, transaction, 'transaction'),
    receipt: parse(receipt, itsReceipt, 'receipt'),
  }
}

/** The number of a transaction's block. */
export function blockOf({ receipt }: PastTransaction): number {
  return Number(receipt.blockNumber)
}

/** A transaction's place in its block. */
export function indexOf({ receipt }: PastTransaction): number {
  return Number(receipt.transactionIndex)
}

function parse<Schema extends z.ZodType>(schema: Schema, json: unknown, what: string) {
  const parsed = schema.safeParse(json)
  if (parsed.success) return parsed.data
  const field = parsed.error.issues[0]?.path.join('.')
  throw new ForkbenchError(
    'RPC_INVALID_REPLY',
    field
      ? `The provider sent a ${what} with no valid \`${field}\`.`
      : `The provider sent no ${what}.`,
    'Try another endpoint.',
  )
}
