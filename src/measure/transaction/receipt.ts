import type { Address, RpcTransactionReceipt, TransactionReceipt } from 'viem'
import { defineTransactionReceipt, getAddress } from 'viem/utils'

/** viem's `formatTransactionReceipt`, without the 100 ms that importing the whole of viem adds. */
export const formatReceipt = defineTransactionReceipt({ format: () => ({}) }).format as (
  receipt: RpcTransactionReceipt,
) => TransactionReceipt

/** The address of the contract that a deployment made, with its checksum. */
export function deployedAddress(receipt: { contractAddress?: Address | null }): Address {
  return getAddress(receipt.contractAddress as Address)
}
