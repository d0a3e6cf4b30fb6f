// The cheatcodes that run a signed transaction.

import type { AccessList, Address, TransactionSerializable } from 'viem'
import { parseTransaction } from 'viem/utils'
import { attempt } from '../../../errors/attempt.js'
import type { ForgeCall } from '../trace.js'
import { bytesAt, isOverload } from './vm.js'

/** The cheatcode that ran a transaction, and the fields of that which its trace does not show. */
export type Sent = {
  cheatcode: string
  accessList?: AccessList | undefined
  /** It has EIP-7702 authorizations. */
  delegates: boolean
}

const SENDING = [
  'broadcastRawTransaction(bytes)',
  'executeTransaction(bytes)',
  'transact(bytes32)',
  'transact(uint256,bytes32)',
]

/** What a cheatcode sent, if it is one that runs a transaction. */
export function sentBy(call: ForgeCall): Sent | undefined {
  const cheatcode = SENDING.find((signature) => isOverload(call, signature))?.replace(/\(.*/, '')
  if (!cheatcode) return undefined
  const { accessList, authorizationList } = transactionIn(call) ?? {}
  return { cheatcode, accessList, delegates: authorizationList !== undefined }
}

/** Whether a cheatcode is `vm.executeTransaction`, whose trace has no node for the transaction. */
export function isExecuted(call: ForgeCall): boolean {
  return isOverload(call, 'executeTransaction(bytes)') && transactionIn(call) !== undefined
}

/** That cheatcode as the call that its transaction made. */
export function executedCall(call: ForgeCall): ForgeCall {
  const { to, data: input = '0x', value = 0n } = transactionIn(call) ?? {}
  if (!to) return { ...call, type: 'CREATE', input, value }
  return { ...call, type: 'CALL', to: to.toLowerCase() as Address, input, value, output: '0x' }
}

function transactionIn({ input }: ForgeCall): TransactionSerializable | undefined {
  // It may be a hash, or one of the OP Stack's deposits.
  return attempt(() => parseTransaction(bytesAt(input, 0)))
}
