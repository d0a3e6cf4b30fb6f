import { z } from 'zod'
import { frame } from './explanation.js'
import { userOperation } from './user-operation.js'
import { amount, caveat, count, distribution, hex, prices, signedAmount } from './values.js'

const gas = z.object({
  /** From the receipt. For a read, what the call would use as a transaction. */
  used: amount,
  estimate: amount.optional(),
  limit: amount.optional(),
  intrinsic: amount.optional(),
  /** `used − intrinsic`, so net of refunds. */
  execution: signedAmount.optional(),
  /**
   * `used` with stand-ins for the bytes that a comment can move, such as solc's metadata hash. Gates
   * use it. It is absent where the calldata has no such bytes.
   */
  normalized: amount.optional(),
  /** Only under the floor: the gas that the code spent, before any refund. */
  work: signedAmount.optional(),
  /** `estimate − used`. */
  estimateError: signedAmount.optional(),
  /** The transaction paid the EIP-7623 calldata floor, so `execution` overstates its work. */
  floor: z.boolean().optional(),
})

const dataSize = z.object({ raw: count, zeroBytes: count, compressed: count })

/** Bytes of the transaction as it was signed. */
const size = dataSize.extend({
  /**
   * The same with fixed stand-ins for chain id, nonce, gas limit, prices and signature: only what
   * the code controls. Gates and common pricing use it.
   */
  normalized: dataSize.optional(),
})

const fee = z.object({
  l2: amount,
  l1: amount,
  /** What `GasPriceOracle.getL1Fee` said beforehand. */
  l1Quote: amount.optional(),
  operator: amount,
  total: amount,
  gasPrice: amount.optional(),
})

/** Milliseconds from the start of the broadcast. */
function lifecycleOf<Time extends z.ZodType>(time: Time) {
  return z.object({
    broadcast: time.optional(),
    preconfirmation: time.optional(),
    inclusion: time.optional(),
    safe: time.optional(),
    finalized: time.optional(),
    /** How often the chain was polled: a stage may have come this much earlier. */
    resolution: z.number(),
  })
}

/** One transaction. */
const sample = z.object({
  transactionHash: hex,
  block: count,
  gas,
  size,
  fee,
  lifecycle: lifecycleOf(z.number()).optional(),
  /** Throttled or retried, so left out of the time statistics. */
  disturbed: z.boolean().optional(),
})

const logs = z.object({
  fromBlock: count,
  toBlock: count,
  /** Blocks in each request; absent when the range went in one. */
  chunkSize: count.optional(),
  requests: count,
  /** Absent, with the reason in `missing`, when the node could not answer. */
  count: count.optional(),
})

const throughput = z.object({
  sent: count,
  included: count,
  accounts: count,
  /** Milliseconds from the first broadcast to the last inclusion. */
  window: z.number().optional(),
  perSecond: z.number().optional(),
  inclusion: distribution.optional(),
  /** Counts by error kind. */
  failures: z.record(z.string(), count),
  /** Wei paid in fees by all of them. */
  spent: amount,
})

/** The contract function that a measurement called. */
const callee = z.object({
  /** The contract's name, or its address where forge did not build it. */
  contract: z.string(),
  /** A name, a whole signature where the name is overloaded, or `constructor`. */
  function: z.string(),
  /** The contract's source file. */
  source: z.string().optional(),
  /** `own` is the repo's product, `test` a mock or a harness, and `external` anything else. */
  origin: z.enum(['own', 'test', 'external']),
})

export const measurement = z.object({
  /** `file > describe > test > label`; unique within an environment. */
  id: z.string(),
  label: z.string(),
  /** Tells measurements of one label apart. The id then ends in `label [variant]`. */
  variant: z.string().optional(),
  environment: z.string(),
  kind: z.enum(['write', 'read', 'deploy', 'send', 'logs', 'throughput', 'userOperation']),
  callee: callee.optional(),
  /** The call was made by a forge test, and never signed or sent. */
  forgeTest: z.boolean().optional(),
  /** The script that a transaction is part of: the label given to `measure.script`, and its file. */
  script: z.object({ label: z.string(), path: z.string() }).optional(),
  transactionHash: hex.optional(),
  block: count.optional(),
  gas: gas.optional(),
  size: size.optional(),
  fee: fee.optional(),
  /** The prices in this transaction's block, where they are not the environment's. */
  prices: prices.optional(),
  /** A deployment's runtime code in bytes, and the most that the chain allows. */
  code: z.object({ size: count, limit: count }).optional(),
  /** The decoded reason of a revert that was expected. */
  reverted: z.string().optional(),
  /** RPC round trips of a read or a log query. */
  latency: distribution.optional(),
  lifecycle: lifecycleOf(distribution).optional(),
  /** Every transaction, when there were several; the figures above are the median one's. */
  samples: z.array(sample).optional(),
  logs: logs.optional(),
  throughput: throughput.optional(),
  userOperation: userOperation.optional(),
  /** Where the gas went, when that was asked for. */
  explanation: frame.optional(),
  /** Why a figure is absent, by its path: `{ "fee.l1Quote": "…" }`. */
  missing: z.record(z.string(), z.string()).optional(),
  caveats: z.array(caveat).optional(),
})

export type Measurement = z.output<typeof measurement>
export type Sample = z.output<typeof sample>
