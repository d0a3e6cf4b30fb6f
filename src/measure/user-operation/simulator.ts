import type { Account, Hex, TransactionSerializable } from 'viem'
import type { AnvilNode, Draft } from '../../environments/node.js'
import type { Simulation } from '../../environments/simulation.js'
import { plannedCall } from '../../environments/submit.js'
import { traceCall } from '../../environments/trace.js'
import { ForkbenchError } from '../../errors/error.js'
import type { TracedCall } from '../../evm/call-tree.js'
import { TRANSACTION_GAS_CAP } from '../../evm/limits.js'
import { max, min } from '../../fees/arithmetic.js'
import type { Prices } from '../../fees/parameters.js'
import { describeHalt } from '../abi/revert-reason.js'
import { invalidRequest } from '../checks.js'
import type { Session } from '../session.js'
import { intrinsicGasOf } from '../transaction/gas.js'
import {
  encodeBundle,
  limitsOf,
  type SignedOperation,
  totalGas,
  type UserOperationRequest,
} from './operation.js'
import { findPhases, gasOf, type Phases } from './phases.js'
import { signOperation } from './sign.js'

/** A bundle of one operation, and what it would do if it were sent now. The run is that of its calls. */
export type BundleRun = Simulation & {
  signed: SignedOperation
  draft: Draft & { data: Hex; gas: bigint }
  bundle: TracedCall
  phases: Phases
}

/** Tries one request out on Anvil, with some of its fields replaced. */
export type Simulator = ReturnType<typeof createSimulator>

/** Two runs of the same work sign different hashes, which can move gas by about this much. */
const SAME_WORK = 200n

/** Gas for the EntryPoint's own work, beyond the limits of the operation. */
const ENTRY_POINT_GAS = 100_000n

/** `bundler` is the account that would send the bundle and be paid for it. */
export function createSimulator(
  session: Session,
  node: AnvilNode,
  request: UserOperationRequest,
  bundler: Account,
  prices: Prices,
) {
  const { account, calls } = request
  const gasCap = node.rules.gasCap ?? TRANSACTION_GAS_CAP
  const { operationFees, bundleFees, operationPrice } = feesFor(request, prices.gasPrice)

  function trace(draft: BundleRun['draft']): Promise<TracedCall> {
    // A call with no price sees a base fee of zero, and the EntryPoint would charge nothing.
    const { sender, ...transaction } = draft
    return traceCall(node, plannedCall(sender, transaction as TransactionSerializable), 'pending')
  }

  function draftOf({ operation }: SignedOperation) {
    const transaction = {
      to: account.entryPoint.address,
      data: encodeBundle(account, operation, bundler.address),
      authorizationList: operation.authorization && [operation.authorization],
    }
    // Three times, because under 0.6 the account, the paymaster and `postOp` each get one limit.
    const limits = 3n * totalGas({ ...limitsOf(operation), preVerificationGas: 0n })
    const gas = limits + intrinsicGasOf(transaction) + ENTRY_POINT_GAS
    return { ...transaction, ...bundleFees, sender: bundler, gas: min(gas, gasCap) }
  }

  return {
    node,
    request,
    gasCap,
    operationFees,
    operationPrice,
    bundlePrices: { ...prices, gasPrice: bundleFees.maxFeePerGas },
    trace,
    async simulate(fields: Partial<UserOperationRequest>): Promise<BundleRun> {
      const signed = await signOperation(
        node,
        noBundler,
        withFields(request, { ...operationFees, ...fields }),
      )
      const draft = draftOf(signed)
      const bundle = await trace(draft)
      const phases = findPhases(bundle, account.entryPoint.address, signed)
      const { execution } = phases
      const run = { gas: gasOf(execution), failed: Boolean(execution?.error), trace: execution }
      return { ...run, tolerance: SAME_WORK, signed, draft, bundle, phases }
    },
    /** Throws, with the decoded reason, if the operation would fail. */
    assertSucceeds({ bundle, phases }: BundleRun): void {
      const { execution, postOp, innerHandleOp } = phases
      const failed = [bundle, execution, postOp, innerHandleOp].find((call) => call?.error)
      if (!failed) return
      const abi = [...account.entryPoint.abi, ...calls.flatMap((call) => call.abi ?? [])]
      throw new ForkbenchError(
        'REVERTED',
        `The user operation fails: ${describeHalt(session, abi, failed)}.`,
        'Check its calls, its gas limits, and that its payer has ether.',
      )
    },
  }
}

/** The operation's fees per gas, and the bundle's, which passes the operation's tip on. */
function feesFor(request: UserOperationRequest, baseFee: bigint) {
  // Offering no more than the base fee keeps the change left in the deposit free of the L1 price.
  // Where that is zero, one wei still lets the operation pay the L1 fee.
  const maxFeePerGas =
    request.maxFeePerGas ?? (baseFee + (request.maxPriorityFeePerGas ?? 0n) || 1n)
  // By default the tip is the whole offer, so that the EntryPoint takes one path at any base fee.
  const tip =
    request.maxPriorityFeePerGas ?? (request.maxFeePerGas === undefined ? maxFeePerGas : 0n)
  const operationPrice = min(maxFeePerGas, baseFee + tip)
  const bundlePrice = max(operationPrice, baseFee)
  return {
    operationFees: { maxFeePerGas, maxPriorityFeePerGas: tip },
    bundleFees: { maxFeePerGas: bundlePrice, maxPriorityFeePerGas: bundlePrice - baseFee },
    operationPrice,
  }
}

/** With no paymaster, its two limits would still count towards the operation's total. */
function withFields(request: UserOperationRequest, fields: Partial<UserOperationRequest>) {
  const unused = { paymasterVerificationGasLimit: undefined, paymasterPostOpGasLimit: undefined }
  return { ...request, ...fields, ...(!request.paymaster && unused) }
}

function noBundler(): Promise<never> {
  return Promise.reject(
    invalidRequest(
      '`paymaster: true` asks a bundler, and this chain runs with none.',
      "Give the paymaster's address, or its `getPaymasterData`.",
    ),
  )
}
