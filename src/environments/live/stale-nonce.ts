import type { Address, Hex } from 'viem'
import { getHeader, quantity } from '../request.js'
import type { Reader } from './reader.js'

/** A transaction's place in its sender's sequence, and a block from before it was sent. */
export type NonceClaim = { sender: Address; nonce: number; sentAfter: number }

/**
 * Whether another transaction has used this one's nonce, so that it can never be mined. A node that
 * lags may deny a transaction that was mined, so only the blocks themselves are believed.
 */
export async function isNonceTaken(reader: Reader, hash: Hex, claim: NonceClaim): Promise<boolean> {
  const head = await reader.head(0)
  const count = await reader.plain('eth_getTransactionCount', [claim.sender, quantity(head)])
  if (Number(count) <= claim.nonce) return false
  for (let block = head; block > claim.sentAfter; block--) {
    const header = await getHeader(reader.plain, quantity(block))
    if (!header || header.transactions.includes(hash)) return false
  }
  return true
}
