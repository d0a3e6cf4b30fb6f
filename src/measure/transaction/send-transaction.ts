import type { Abi } from 'viem'
import type { FeesPerGas, Finality, Mined, Plan } from '../../environments/node.js'
import { priceCall } from '../../environments/priced-call.js'
import { broadcast, estimateBehind, plannedCall } from '../../environments/submit.js'
import { callsIn } from '../../environments/trace.js'
import { checkOutcome, type Expectation } from '../reverts.js'
import type { FinishExplanation, Session } from '../session.js'
import { digits } from './chain-limits.js'
import { addCodeDependent } from './code-dependent.js'
import { type Estimated, estimateTransaction, reasonUnder } from './estimate.js'
import { chooseGasLimit, defaultGasLimit, type GasLimit, starved, wasStarved } from './gas-limit.js'
import type { PreparedRequest } from './prepare.js'
import type { Quote } from './quote.js'
import { createSigner } from './signer.js'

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
  options: Expectation & { waitFor?: Finality } = {},
): Promise<SentTransaction> {
  const { node } = session
  const { draft } = prepared
  const measured = options.measured === true
  await node.prepareSender(draft)

  // Estimate it. Where this function was sent before, signing starts meanwhile, on a guess.
  const signer = createSigner(node, draft, measured)
  const guess = node.guessTransaction?.(draft)
  if (guess) signer.signAhead(guess.gas, guess.nonceAndFees)
  const asked = node.getNonceAndFees(draft.sender.address)
  const fees = node.feesPerGas?.() ?? (await asked)
  const [estimated, nonceAndFees] = await Promise.all([
    estimateTransaction(session, prepared, fees, options, guess && estimateBehind(guess.gas)),
    asked,
  ])

  // Choose a gas limit that starves nothing. It is nearly always the default one.
  signer.signAhead(defaultGasLimit(draft, estimated), nonceAndFees)
  const gasLimit = await chooseGasLimit(node, prepared, estimated)

  // Sign and send it. An explanation has to start while the chain is still as the transaction finds it.
  const { signed, pending } = await broadcast(node, draft, nonceAndFees, async (current) => {
    const ready = await signer.sign(gasLimit.limit, current)
    const call = measured && session.explain && plannedCall(draft.sender, ready.plan.transaction)
    const abi = prepared.abi as Abi
    return {
      ...ready,
      finishExplanation: call ? await session.explain?.(call, 'pending', abi) : undefined,
    }
  })

  // Read the receipt. The node prices the transaction from it and from the signed bytes.
  const mined = await pending.confirm(options.waitFor)
  const used = BigInt(mined.receipt.gasUsed)
  const failed = mined.receipt.status !== '0x1'
  const reverted = failed
    ? await failureOf(session, prepared, fees, estimated, gasLimit, used)
    : undefined
  await checkOutcome(session, prepared, reverted, options)
  if (!failed && wasStarved(draft, estimated, gasLimit, used))
    throw starved(prepared, gasLimit.limit)

  const trace = estimated.simulation?.full.trace
  if (trace) addCodeDependent(session.codeDependent, callsIn(trace))
  return { ...signed, prepared, estimated, gasLimit, mined, reverted }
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
      ? `out of gas (it needed more than it did in the node's simulation; give it a \`gas\` over ${digits(limit)})`
      : 'no reason could be found'
  return reason ?? reverts ?? fromGasUsed
}
