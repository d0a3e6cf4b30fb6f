import { setImmediate } from 'node:timers/promises'
import type { Abi } from 'viem'
import type { FeesPerGas, Finality, Mined, Plan } from '../../environments/node.js'
import { priceCall } from '../../environments/priced-call.js'
import { plannedCall, planTransaction, sign, withFreshNonce } from '../../environments/submit.js'
import { allCalls } from '../../evm/call-tree.js'
import { addCodeDependent } from '../../evm/code-dependent.js'
import { formatNumber } from '../../results/units.js'
import { checkOutcome, type Expectation } from '../reverts.js'
import type { FinishExplanation, Session } from '../session.js'
import { type Estimated, estimateTransaction, reasonUnder } from './estimate.js'
import { chooseGasLimit, type GasLimit, starved, wasStarved } from './gas-limit.js'
import type { PreparedRequest } from './prepare.js'
import { type Quote, quoteL1Fee } from './quote.js'

type SendOptions = Expectation & { waitFor?: Finality }

/** A transaction that is in a block, with all that was learnt on the way. */
export type SentTransaction = {
  prepared: PreparedRequest
  estimated: Estimated
  gasLimit: GasLimit
  plan: Plan
  mined: Mined
  /** The reason of a revert that was expected. */
  reverted: string | undefined
  /** These two are present only for a transaction that is measured. */
  quote?: Quote
  finishExplanation?: FinishExplanation
}

/**
 * The way of every transaction, set-up and measured alike. A revert that was not expected is not
 * sent. Call it inside `session.inTurn`.
 *
 * @example
 * const { mined } = await sendTransaction(session, prepareSend(session.node, { to, value }))
 */
export async function sendTransaction(
  session: Session,
  prepared: PreparedRequest,
  options: SendOptions = {},
): Promise<SentTransaction> {
  const { node } = session
  const { draft } = prepared
  await node.prepareSender(draft)

  const asked = node.getNonceAndFees(draft.sender.address)
  const fees = node.kind === 'anvil' ? node.feesPerGas() : await asked
  const [estimated, nonceAndFees] = await Promise.all([
    estimateTransaction(session, prepared, fees, options),
    asked,
  ])
  const gasLimit = await chooseGasLimit(node, prepared, estimated)
  const sent = await withFreshNonce(node, draft, nonceAndFees, (current) =>
    signAndSend(session, prepared, planTransaction(node, draft, gasLimit.limit, current), options),
  )

  const { mined } = sent
  const used = BigInt(mined.receipt.gasUsed)
  const failed = mined.receipt.status !== '0x1'
  const reverted = failed
    ? await failureOf(session, prepared, fees, estimated, gasLimit, used)
    : undefined
  await checkOutcome(session, prepared, reverted, options)
  if (!failed && wasStarved(draft, estimated, gasLimit, used))
    throw starved(prepared, gasLimit.limit)

  const trace = estimated.simulation?.full.trace
  if (trace) addCodeDependent(session.codeDependent, allCalls(trace))
  return { ...sent, prepared, estimated, gasLimit, reverted }
}

/** Resolves when the transaction is in a block, or to nothing if its nonce was stale. */
async function signAndSend(
  { node, explain }: Session,
  { abi }: PreparedRequest,
  plan: Plan,
  { measured, waitFor }: SendOptions,
) {
  await node.ensureFunds([plan])
  const [raw, quote, finishExplanation] = await Promise.all([
    // Signing holds the thread, so the node gets its requests first and works meanwhile.
    setImmediate().then(() => sign(plan)),
    measured ? quoteL1Fee(node, plan.transaction) : undefined,
    // An explanation has to start while the chain is still as the transaction finds it.
    measured
      ? explain?.(plannedCall(plan.sender, plan.transaction), 'pending', abi as Abi)
      : undefined,
  ])
  const pending = await node.broadcast(plan, raw)
  return pending && { plan, quote, finishExplanation, mined: await pending.confirm(waitFor) }
}

/** A receipt has no reason, so a transaction that failed is run again under the limit that it had. */
async function failureOf(
  session: Session,
  prepared: PreparedRequest,
  fees: FeesPerGas,
  { reverts }: Estimated,
  { limit }: GasLimit,
  used: bigint,
): Promise<string> {
  const priced = priceCall(session.node, prepared.draft, fees)
  const reason = await reasonUnder(session, prepared, priced, limit, 'latest').catch(
    () => undefined,
  )
  const fromGasUsed =
    10n * used >= 9n * limit
      ? `out of gas (it needed more than it did in the node's simulation; give it a \`gas\` over ${formatNumber(limit)})`
      : 'no reason could be found'
  return reason ?? reverts ?? fromGasUsed
}
