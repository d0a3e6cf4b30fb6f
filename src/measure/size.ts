import type { Hex, TransactionSerializable } from 'viem'
import { serializeTransaction } from 'viem/utils'
import { bytesOf } from '../environments/request.js'
import { dataSize } from '../fees/l1.js'

// Typical lengths for Base. Changing any of these would move every user's baseline.
const ENVELOPE = { chainId: 8453, nonce: 42, gas: 0x01_86a1n }
const FIXED_PRICE = { gasPrice: 0x5b_8d81n }
const MARKET_PRICE = { maxFeePerGas: 0xa7_d8c1n, maxPriorityFeePerGas: 0x0f_4241n }

/** As incompressible as a real signature: the first digits of π and of e. */
const SIGNATURE = {
  r: '0x3243f6a8885a308d313198a2e03707344a4093822299f31d0082efa98ec4e6c8',
  s: '0x2b7e151628aed2a6abf7158809cf4f3c762e7160f38b4da56a784d9045190cfe',
  yParity: 1,
  v: 28n,
} as const

/**
 * A transaction's size as it was signed, and `normalized`: with stand-ins for all that the code does
 * not control. Prices and the luck of a signature each move the real size by a byte or two.
 */
export function sizeOf(transaction: TransactionSerializable, raw: Hex) {
  const prices = transaction.gasPrice === undefined ? MARKET_PRICE : FIXED_PRICE
  const standIn = { ...transaction, ...ENVELOPE, ...prices } as TransactionSerializable
  const normalized = dataSize(bytesOf(serializeTransaction(standIn, SIGNATURE)))
  return { ...dataSize(bytesOf(raw)), normalized }
}
