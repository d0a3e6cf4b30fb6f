import type { Address, Hex } from 'viem'
import { z } from 'zod'
import { amount, count, hex, signedAmount } from './values.js'

/** The gas of the EntryPoint's calls for one operation. A phase that it does not have is absent. */
export type UserOperationPhases = {
  /** Deploying the account, on its first use. */
  deployment?: bigint
  /** The account's `validateUserOp`. */
  verification?: bigint
  /** The paymaster's check and its `postOp`. */
  paymaster?: bigint
  /** The account's calls. */
  execution?: bigint
}

/** What a measurement of an ERC-4337 user operation adds. */
export type UserOperationDetails = {
  /** The operation's hash. */
  hash: Hex
  /** The smart account. */
  sender: Address
  /** The EntryPoint that ran it. */
  entryPoint: {
    /** Its address. */
    address: Address
    /** Its version, such as `'0.8'`. */
    version: string
  }
  /** Who set the gas limits that the request left out. */
  estimatedBy: 'bundler' | 'forkbench'
  /** The operation's gas limits and its `preVerificationGas`, by their names in ERC-4337. */
  estimates: Record<string, bigint>
  /** The most that those limits allow it to cost, in wei. */
  estimatedCost: bigint
  /** The gas that the EntryPoint charged. `preVerificationGas` puts the L1 fee in it. */
  actualGasUsed: bigint
  /** What the payer paid, in wei. */
  actualGasCost: bigint
  /** Who paid. */
  paidBy: 'account' | 'paymaster'
  /** The address of the account or the paymaster that paid. */
  payer: Address
  /** The implementation that an EIP-7702 account was delegated to, if this operation did that. */
  delegatedTo?: Address
  /** The gas of each phase. Absent where the node serves no traces. */
  phases?: UserOperationPhases
  /** The transaction that carried it. */
  bundle: {
    /** From its receipt. */
    gasUsed: bigint
    /** In wei. */
    l1Fee: bigint
    /** How many operations it held. */
    operations: number
  }
  /** The gas of the same calls as transactions of a plain account. Absent if the work differs. */
  plainGas?: bigint
  /** `bundle.gasUsed − plainGas`. Absent when the bundle held other operations too. */
  overhead?: bigint
}

/** The stored form of `UserOperationDetails`. */
export const userOperation: z.ZodType<UserOperationDetails> = z.object({
  hash: hex,
  sender: hex,
  entryPoint: z.object({ address: hex, version: z.string() }),
  estimatedBy: z.enum(['bundler', 'forkbench']),
  estimates: z.record(z.string(), amount),
  estimatedCost: amount,
  actualGasUsed: amount,
  actualGasCost: amount,
  paidBy: z.enum(['account', 'paymaster']),
  payer: hex,
  delegatedTo: hex.optional(),
  phases: z
    .partialRecord(z.enum(['deployment', 'verification', 'paymaster', 'execution']), amount)
    .optional(),
  bundle: z.object({ gasUsed: amount, l1Fee: amount, operations: count }),
  plainGas: amount.optional(),
  overhead: signedAmount.optional(),
})
