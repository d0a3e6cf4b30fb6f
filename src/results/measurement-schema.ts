import { z } from 'zod'
import { frame } from './explanation.js'
import type { Measurement } from './measurement.js'
import { userOperation } from './user-operation.js'
import {
  amount,
  caveat,
  count,
  dataSize,
  distribution,
  hex,
  prices,
  signedAmount,
} from './values.js'

const gas = z.object({
  used: amount,
  estimate: amount.optional(),
  limit: amount.optional(),
  intrinsic: amount.optional(),
  execution: signedAmount.optional(),
  normalized: amount.optional(),
  work: signedAmount.optional(),
  estimateError: signedAmount.optional(),
  floor: z.boolean().optional(),
})

const size = dataSize.extend({ normalized: dataSize.optional() })

const fee = z.object({
  l2: amount,
  l1: amount,
  l1Quote: amount.optional(),
  operator: amount,
  total: amount,
  gasPrice: amount.optional(),
})

function lifecycleOf<Time extends z.ZodType>(time: Time) {
  return z.object({
    broadcast: time.optional(),
    preconfirmation: time.optional(),
    inclusion: time.optional(),
    safe: time.optional(),
    finalized: time.optional(),
    resolution: z.number(),
  })
}

const sample = z.object({
  transactionHash: hex,
  block: count,
  gas,
  size,
  fee,
  lifecycle: lifecycleOf(z.number()).optional(),
  disturbed: z.boolean().optional(),
})

const logs = z.object({
  fromBlock: count,
  toBlock: count,
  chunkSize: count.optional(),
  requests: count,
  count: count.optional(),
})

const throughput = z.object({
  sent: count,
  included: count,
  accounts: count,
  window: z.number().optional(),
  perSecond: z.number().optional(),
  inclusion: distribution.optional(),
  failures: z.record(z.string(), count),
  spent: amount,
})

const origin = z.enum(['own', 'test', 'external'])

/** The schema of `Callee`. */
export const callee = z.object({
  contract: z.string(),
  function: z.string(),
  source: z.string().optional(),
  origin,
  definedIn: z.object({ contract: z.string(), source: z.string(), origin }).optional(),
  knownAs: z.string().optional(),
})

const innerCalls = z.object({ callee, gas: z.array(amount), reverted: z.boolean().optional() })

/** Reads a measurement from a run file. Its fields are described in `measurement.ts`. */
export const measurement = z.object({
  id: z.string(),
  label: z.string(),
  variant: z.string().optional(),
  environment: z.string(),
  kind: z.enum([
    'write',
    'read',
    'deploy',
    'send',
    'logs',
    'throughput',
    'userOperation',
    'internal',
    'region',
  ]),
  callee: callee.optional(),
  forgeTest: z.boolean().optional(),
  inputHash: z.string().optional(),
  runsNoOwnCode: z.boolean().optional(),
  inner: z.array(innerCalls).optional(),
  script: z.object({ label: z.string(), path: z.string() }).optional(),
  transactionHash: hex.optional(),
  block: count.optional(),
  gas: gas.optional(),
  size: size.optional(),
  fee: fee.optional(),
  prices: prices.optional(),
  code: z.object({ size: count, limit: count }).optional(),
  reverted: z.string().optional(),
  latency: distribution.optional(),
  lifecycle: lifecycleOf(distribution).optional(),
  samples: z.array(sample).optional(),
  logs: logs.optional(),
  throughput: throughput.optional(),
  userOperation: userOperation.optional(),
  explanation: frame.optional(),
  missing: z.record(z.string(), z.string()).optional(),
  caveats: z.array(caveat).optional(),
}) satisfies z.ZodType<Measurement>
