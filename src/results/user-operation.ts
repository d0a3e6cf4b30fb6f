import { z } from 'zod'
import { amount, count, hex, signedAmount } from './values.js'

/** What a measurement of an ERC-4337 user operation adds. */
export const userOperation = z.object({
  hash: hex,
  sender: hex,
  entryPoint: z.object({ address: hex, version: z.string() }),
  estimatedBy: z.enum(['bundler', 'forkbench']),
  /** The operation's gas limits, by their names in ERC-4337. */
  estimates: z.record(z.string(), amount),
  /** What those limits allow it to cost. */
  estimatedCost: amount,
  /** From its `UserOperationEvent`. */
  actualGasUsed: amount,
  actualGasCost: amount,
  paidBy: z.enum(['account', 'paymaster']),
  payer: hex,
  /** The gas of the EntryPoint's calls. A phase that the operation does not have is absent. */
  phases: z
    .partialRecord(z.enum(['deployment', 'verification', 'paymaster', 'execution']), amount)
    .optional(),
  bundle: z.object({ gasUsed: amount, l1Fee: amount, operations: count }),
  /** The same calls as transactions of a plain account, and `actualGasUsed` less that. */
  plainGas: amount.optional(),
  overhead: signedAmount.optional(),
})
