import type { TransactionSerializable } from 'viem'
import type { Finality, Mined, Plan } from '../environments/node.js'
import { haltOf } from '../environments/node-error.js'
import { quantity } from '../environments/request.js'
import {
  estimateGas,
  gasLimitFor,
  submit,
  TRANSACTION_GAS_CAP,
  toCall,
} from '../environments/submit.js'
import type { Intent } from './drafts.js'
import { checkOutcome, type ExpectRevert, revertReason } from './reverts.js'
import type { Session } from './session.js'

export type Transacted = {
  plan: Plan
  mined: Mined
  /** Absent for a transaction that reverts, which a node cannot estimate. */
  estimate: bigint | undefined
  reverted: string | undefined
}

type Options = {
  expectRevert?: ExpectRevert
  waitFor?: Finality
  beforehand?(transaction: TransactionSerializable): Promise<void>
}

/** Sends one transaction and waits for it. A revert that was not expected is never sent. */
export async function transact(
  session: Session,
  intent: Intent,
  options: Options = {},
): Promise<Transacted> {
  const { node } = session
  const { draft } = intent
  let estimate: bigint | undefined
  let foreseen: string | undefined

  async function gas(): Promise<bigint> {
    try {
      estimate = await estimateGas(node, draft)
    } catch (error) {
      foreseen = revertReason(session, intent, error)
      checkOutcome(intent, foreseen, options.expectRevert)
      return draft.gas ?? gasToReachRevert(session, intent)
    }
    // With a limit of the user's own it may still run out of gas.
    if (draft.gas === undefined) checkOutcome(intent, undefined, options.expectRevert)
    return draft.gas ?? gasLimitFor(estimate)
  }

  const { plan, pending } = await submit(node, draft, {
    gas,
    beforehand: options.beforehand,
    guess: !session.explain,
  })
  const mined = await pending.confirm(options.waitFor)
  const failed = mined.receipt.status !== '0x1'
  const reverted = failed ? (foreseen ?? (await lateReason(session, intent, plan))) : undefined
  checkOutcome(intent, reverted, options.expectRevert)
  return { plan, mined, estimate, reverted }
}

/** No node estimates a revert, so the limit comes from the gas that the call uses up to it. */
async function gasToReachRevert({ node }: Session, { draft }: Intent): Promise<bigint> {
  const used = await node.gasOfCall(toCall(draft)).catch(() => TRANSACTION_GAS_CAP)
  return gasLimitFor(used < TRANSACTION_GAS_CAP ? used : TRANSACTION_GAS_CAP)
}

/** For a transaction that failed although its estimate did not. */
async function lateReason(session: Session, intent: Intent, plan: Plan): Promise<string> {
  const call = { ...toCall(intent.draft), gas: quantity(plan.transaction.gas) }
  const failure = await session.node.request('eth_call', [call, 'latest']).catch((error) => error)
  return haltOf(failure) ? revertReason(session, intent, failure) : 'no reason could be found'
}
