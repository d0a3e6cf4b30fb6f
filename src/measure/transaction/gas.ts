import type { AccessList, Address, Hex, SignedAuthorizationList } from 'viem'
import { bytesOf } from '../../environments/request.js'
import { calldataFloor, intrinsicGas } from '../../evm/intrinsic.js'
import { max } from '../../fees/arithmetic.js'
import type { GasOutcome } from '../../results/explanation.js'

/** The fields of a transaction that cost gas before any code runs. */
export type IntrinsicFields = {
  type?: string
  /** Absent for a deployment. */
  to?: Address | null
  data?: Hex
  accessList?: AccessList
  authorizationList?: SignedAuthorizationList
}

/** A transaction with the gas that it used. */
export type GasOfTransaction = {
  transaction: IntrinsicFields
  /** As a receipt gives it. */
  used: bigint
  /** What its code spent before refunds, with no intrinsic gas. Needed where `hidesWork`. */
  gross?: bigint
  /** Whether the chain charges EIP-7623's calldata floor. True by default. */
  hasFloor?: boolean
}

/** The parts of `gas.used`, named as in a measurement. */
export type SplitGas = GasOutcome & { execution: bigint; work?: bigint }

/** The gas that a transaction pays before any code runs. */
export function intrinsicGasOf(transaction: IntrinsicFields): bigint {
  return intrinsicGas({
    data: bytesOf(transaction.data),
    creates: !transaction.to,
    accessList: transaction.type === 'legacy' ? undefined : transaction.accessList,
    authorizations: transaction.authorizationList?.length,
  })
}

/** What is paid of `total` gas after the largest refund that EIP-3529 allows, which is a fifth. */
export function afterRefundCap(total: bigint): bigint {
  return total - total / 5n
}

/** Whether the calldata floor set the gas used, and not the work. */
export function paysFloor({ transaction, used, hasFloor = true }: GasOfTransaction): boolean {
  return (
    hasFloor &&
    used === calldataFloor(bytesOf(transaction.data)) &&
    used > intrinsicGasOf(transaction)
  )
}

/**
 * Whether `used − intrinsic` may move with the calldata: under the floor, or with a refund near its
 * cap. `enough` is any gas limit under which the transaction runs in full.
 */
export function hidesWork(gas: GasOfTransaction, enough: bigint): boolean {
  const intrinsic = intrinsicGasOf(gas.transaction)
  return (
    paysFloor(gas) || gas.used - intrinsic < leastExecution(gas.transaction, enough - intrinsic)
  )
}

/**
 * Splits the gas used into what was paid up front and the work of the code. Given `gross`, the work
 * is the same whatever the calldata: in `execution` the refund is capped as it would be with no
 * calldata, and under the floor, where no refund can be seen, `work` is `gross` itself.
 */
export function splitGas(gas: GasOfTransaction): SplitGas {
  const { transaction, used, gross } = gas
  const intrinsic = intrinsicGasOf(transaction)
  const floor = paysFloor(gas)
  const net = used - intrinsic
  if (gross === undefined) return { used, intrinsic, execution: net, floor }
  if (floor) return { used, intrinsic, execution: net, floor, work: gross }
  return { used, intrinsic, execution: max(net, leastExecution(transaction, gross)), floor }
}

/** Execution gas after the largest refund that the transaction could get if it had no calldata. */
function leastExecution(transaction: IntrinsicFields, gross: bigint): bigint {
  const base = intrinsicGasOf({ ...transaction, data: '0x' })
  return afterRefundCap(base + gross) - base
}
