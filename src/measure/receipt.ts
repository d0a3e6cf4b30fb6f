import type { RpcTransactionReceipt, TransactionReceipt } from 'viem'
import { defineTransactionReceipt } from 'viem/utils'

/** viem's `formatTransactionReceipt`, without the 100 ms that importing the whole of viem adds. */
export const formatReceipt = defineTransactionReceipt({ format: () => ({}) }).format as (
  receipt: RpcTransactionReceipt,
) => TransactionReceipt
