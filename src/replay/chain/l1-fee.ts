import type { RpcTransaction } from 'viem'
import { readFeeParameters, readUpgrade } from '../../environments/fee-parameters.js'
import { signedBytesOf } from '../../environments/live/receipt.js'
import { bytesOf, quantity, type Request } from '../../environments/request.js'
import { dataSize, l1Fee } from '../../fees/l1.js'
import { isStateMissing } from '../state.js'
import { DEPOSIT_TYPE, type PastTransaction } from './transaction.js'

/**
 * Makes a function that works out the OP Stack's fees where a receipt lacks them, as Anvil's and
 * some of Hardhat's do. `sent` is the transaction as the node gave it, with its signature.
 */
export function createFeeFiller() {
  let hasOracle = true

  async function fill(request: Request, transaction: PastTransaction, sent: unknown) {
    const { receipt } = transaction
    if (!hasOracle || receipt.l1Fee || transaction.type === DEPOSIT_TYPE) return transaction
    const upgrade = await readUpgrade(request, receipt.blockNumber)
    hasOracle &&= upgrade !== undefined
    if (!upgrade) return transaction
    const parameters = await readFeeParameters(request, receipt.blockNumber, upgrade)
    const raw = signedBytesOf(sent as RpcTransaction)
    const { operator } = parameters
    const fees = {
      l1Fee: quantity(l1Fee(dataSize(bytesOf(raw)), parameters)),
      operatorFeeScalar: operator && quantity(operator.scalar),
      operatorFeeConstant: operator && quantity(operator.constant),
      operatorFormula: operator?.formula ?? receipt.operatorFormula,
    }
    return { ...transaction, feesComputed: true, receipt: { ...receipt, ...fees } }
  }

  return (request: Request, transaction: PastTransaction, sent: unknown) =>
    fill(request, transaction, sent).catch((error) =>
      isStateMissing(error) ? transaction : Promise.reject(error),
    )
}
