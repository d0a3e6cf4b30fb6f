import { z } from 'zod'
import type { Prices } from '../fees/parameters.js'
import type { CaveatCode } from './caveat-codes.js'
import type { Distribution } from './distribution.js'

/** Gas or wei: a decimal string in JSON, a `bigint` in code. */
export const amount = z
  .string()
  .regex(/^\d{1,78}$/, 'expected a whole number as a decimal string')
  .transform(BigInt)

/** A difference of gas or wei. */
export const signedAmount = z
  .string()
  .regex(/^-?\d{1,78}$/, 'expected a whole number as a decimal string')
  .transform(BigInt)

/** A whole number that is not negative. */
export const count = z.int().nonnegative()

/** Text that starts with `0x`. */
export const hex = z.templateLiteral(['0x', z.string()])

/** Hex from a node or from forge, in lower case so that it can be compared as it is. */
export const lowerHex = z
  .string()
  .regex(/^0x[0-9a-f]*$/i)
  .transform((text) => text.toLowerCase() as `0x${string}`)

/** The schema of `DataSize`. */
export const dataSize = z.object({ raw: count, zeroBytes: count, compressed: count })

/** The schema of `Prices`. */
export const prices: z.ZodType<Prices> = z.object({
  formula: z.enum(['bedrock', 'ecotone', 'fjord']),
  gasPrice: amount,
  l1BaseFee: amount,
  l1BlobBaseFee: amount,
  baseFeeScalar: amount,
  blobBaseFeeScalar: amount,
  overhead: amount.optional(),
  operator: z
    .object({ formula: z.enum(['isthmus', 'jovian']), scalar: amount, constant: amount })
    .optional(),
})

/** The schema of `Distribution`. */
export const distribution: z.ZodType<Distribution> = z.object({
  count,
  mean: z.number(),
  min: z.number(),
  max: z.number(),
  median: z.number(),
  p95: z.number(),
  p99: z.number(),
  stdDev: z.number().optional(),
  samples: z.array(z.number()),
  warmups: count.optional(),
  excluded: count.optional(),
})

/** Something that a reader should know before trusting a figure. */
export type Caveat = {
  /** Stable, and in capitals, such as `DATED_PRICES`. */
  code: CaveatCode
  /** One or two sentences for a person. */
  message: string
}

/** The schema of `Caveat`. A later release may add codes without a new version of the format. */
export const caveat = z.object({
  code: z.string() as z.ZodType<CaveatCode>,
  message: z.string(),
}) satisfies z.ZodType<Caveat>
