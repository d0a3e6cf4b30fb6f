import type { Account } from 'viem'
import { encodeFunctionData } from 'viem/utils'
import type { AnvilNode, ChainNode } from '../../environments/node.js'
import { didLessWork, outOfGasIn } from '../../environments/simulation.js'
import { caveatsOf } from '../../results/caveats.js'
import { invalidRequest } from '../checks.js'
import { codeAt } from '../code.js'
import type { Session } from '../session.js'
import { sendTransaction } from '../transaction/send-transaction.js'
import { signToBreakEven } from './break-even.js'
import { provideEntryPoint } from './entry-point.js'
import { estimateLimits } from './limits.js'
import { normalizedGas } from './normalized-gas.js'
import { type Limits, totalGas, type UserOperationRequest } from './operation.js'
import { gasOf } from './phases.js'
import type { SentOperation } from './sent.js'
import { createSimulator, type Simulator } from './simulator.js'
import { FOLLOWS_LIMIT } from './whole-work.js'

/** A deposit worth more gas than this was made on purpose, and is no operation's change. */
const MOST_CHANGE = 3_000_000n

/** Acts as the bundler on Anvil: estimates the operation, prices it, and sends it alone. */
export async function sendDirectly(
  session: Session,
  node: AnvilNode,
  request: UserOperationRequest,
): Promise<SentOperation> {
  const { account } = request
  await provideEntryPoint(session, account.entryPoint)
  const bundler = await findBundler(node, request)
  const simulator = createSimulator(session, node, request, bundler, await node.currentPrices())

  const { limits, reference, followsLimit, starved } = await estimateLimits(simulator)
  for (const name of Object.keys(limits) as (keyof typeof limits)[])
    limits[name] = request[name] ?? limits[name]
  if (!request.paymaster && request.verificationGasLimit === undefined)
    limits.verificationGasLimit += await unspentChange(simulator, limits)

  const simulation = await signToBreakEven(simulator, limits)
  const { signed, phases, draft } = simulation
  const normalized = await normalizedGas(simulator, account, simulation, session.codeDependent)
  const prepared = { draft, abi: account.entryPoint.abi, action: 'The user operation' }
  const hasOwnLimit = request.callGasLimit !== undefined
  // Where gas follows the limit, less gas is no sign of starving.
  const isStarved = followsLimit
    ? outOfGasIn(simulation.trace).length > outOfGasIn(reference.trace).length
    : starved || didLessWork(simulation, reference)
  const { deployment, verification, paymasterVerification, execution, postOp } = phases
  return {
    signed,
    phases,
    bundle: (await sendTransaction(session, prepared)).mined,
    normalizedGas: normalized.gas,
    work: normalized.paysFloor
      ? gasOf(deployment, verification, paymasterVerification, execution, postOp)
      : undefined,
    limitSetsWork: followsLimit || (hasOwnLimit && isStarved),
    caveats: caveatsOf({
      CALL_STARVED:
        hasOwnLimit &&
        isStarved &&
        'Under the `callGasLimit` given, an inner call runs out of gas or work is skipped, so this is not the cost of the whole work.',
      GAS_FOLLOWS_LIMIT: !hasOwnLimit && followsLimit && FOLLOWS_LIMIT,
    }),
  }
}

/** The last account that is not an EIP-7702 account: EntryPoint 0.9 refuses a sender with code. */
async function findBundler(node: ChainNode, { account }: UserOperationRequest): Promise<Account> {
  for (const candidate of node.accounts().toReversed()) {
    if (candidate.address.toLowerCase() === account.address.toLowerCase()) continue
    if ((await codeAt(node, candidate.address)) === '0x') return candidate
  }
  throw invalidRequest(
    'Every one of `chain.accounts` has code, so none can send the bundle.',
    'Leave one of them without a delegation.',
  )
}

/**
 * How much gas the account's deposit is worth beyond this operation's limits. What an earlier
 * operation left there could cover the prefund at a low L1 price and not at a high one, which would
 * move the gas by a transfer. Unused verification gas is free, so that limit takes the excess up.
 */
async function unspentChange({ node, request, operationFees }: Simulator, limits: Limits) {
  const { account } = request
  const { verificationGasLimit, callGasLimit } = limits
  const { abi, address: to } = account.entryPoint
  const data = encodeFunctionData({ abi, functionName: 'balanceOf', args: [account.address] })
  const deposit = BigInt(await node.request('eth_call', [{ to, data }, 'latest']))
  const { maxFeePerGas } = operationFees
  const worth = maxFeePerGas === 0n ? 0n : deposit / maxFeePerGas
  const excess = worth + 1n - totalGas({ verificationGasLimit, callGasLimit })
  return excess > 0n && worth < MOST_CHANGE ? excess : 0n
}
