// A reorg can move or remove a transaction, and an early receipt can differ from the lasting one.

import { setTimeout as sleep } from 'node:timers/promises'
import type { Hex } from 'viem'
import { operatorFee, toFee } from '../../fees/total.js'
import { awaitValue } from '../request.js'
import { sealedReceipt } from './broadcast.js'
import type { LiveContext } from './context.js'
import type { Confirmed } from './ledger.js'

/** What a transaction's receipt says at the end of the run, where it no longer says what it did. */
export type Revision =
  | { became: 'changed'; block: number; gasUsed: bigint; fee: Confirmed['fee'] }
  | { became: 'removed' | 'other-outcome' | 'unreadable' }

/** Milliseconds that a receipt is given to settle before it is read again. */
const SETTLING_TIME = 2000

/** Reads each receipt of the run again. It gives those that changed, and corrects what was spent. */
export async function recheckReceipts(context: LiveContext): Promise<Map<Hex, Revision>> {
  const confirmed = Object.entries(context.ledger.confirmed) as [Hex, Confirmed][]
  const revisions = await Promise.all(
    confirmed.map(async ([hash, first]) => {
      await sleep(Math.max(0, first.readAt + SETTLING_TIME - Date.now()))
      const revision = await recheck(context, hash, first).catch(() => UNREADABLE)
      return revision ? [[hash, revision] as const] : []
    }),
  )
  return new Map(revisions.flat())
}

const UNREADABLE: Revision = { became: 'unreadable' }

async function recheck(
  { reader, ledger }: LiveContext,
  hash: Hex,
  first: Confirmed,
): Promise<Revision | undefined> {
  const receipt = await awaitValue(() => sealedReceipt(reader, hash))
  // It still counts as spent, because it may be mined once more.
  if (!receipt) return { became: 'removed' }
  const { block, gasUsed, gasPrice = first.fee.gasPrice, l1Fee: l1 = first.fee.l1 } = receipt
  const sameFees = gasPrice === first.fee.gasPrice && l1 === first.fee.l1
  const sameOutcome = receipt.succeeded === first.succeeded
  if (sameFees && sameOutcome && block === first.block && gasUsed === first.gasUsed)
    return undefined
  const operator = operatorFee(gasUsed, await reader.feeParametersAt(block))
  const fee = { ...toFee(gasUsed * gasPrice, l1, operator), gasPrice }
  if (first.sender) ledger.spent += fee.total - first.fee.total
  return sameOutcome ? { became: 'changed', block, gasUsed, fee } : { became: 'other-outcome' }
}
