import { type Fee, operatorFee, toFee } from '../fees/total.js'
import { DEPOSIT_TYPE, type PastTransaction } from './chain/transaction.js'

/** The wei that a transaction paid for each gas. A deposit's gas was bought on L1. */
export function gasPriceOf({ type, gasPrice, receipt }: PastTransaction): bigint {
  return type === DEPOSIT_TYPE ? 0n : BigInt(receipt.effectiveGasPrice ?? gasPrice ?? 0)
}

/** A transaction's fee, had it used this much gas. Its bytes, and so its L1 fee, stay as they were. */
export function feeFor(transaction: PastTransaction, gas: bigint): Fee {
  const { l1Fee, operatorFeeScalar, operatorFeeConstant, operatorFormula } = transaction.receipt
  const operator = operatorFee(gas, {
    operator: {
      formula: operatorFormula,
      scalar: BigInt(operatorFeeScalar ?? 0),
      constant: BigInt(operatorFeeConstant ?? 0),
    },
  })
  return toFee(gas * gasPriceOf(transaction), BigInt(l1Fee ?? 0), operator)
}
