import { formatUserOperationRequest } from 'viem/account-abstraction'
import type { Bundler, LiveNode } from '../../environments/node.js'
import { outOfGasIn } from '../../environments/simulation.js'
import { marketPrices } from '../../environments/submit.js'
import { traceMined } from '../../environments/trace.js'
import { messageOf } from '../../errors/error.js'
import { caveatsOf } from '../../results/caveats.js'
import { formatNumber } from '../../results/units.js'
import { askBundlerFees } from './bundler-fees.js'
import { checkCallGasLimit } from './bundler-limit.js'
import {
  type Limits,
  limitsOf,
  type SignedOperation,
  totalGas,
  type UserOperationRequest,
} from './operation.js'
import { findPhases, gasOf } from './phases.js'
import type { PlainCall } from './plain.js'
import { readEvents, type SentOperation } from './sent.js'
import { signOperation } from './sign.js'
import { FOLLOWS_LIMIT } from './whole-work.js'

const RAN_OUT =
  'An inner call ran out of gas and the operation went on, so this may not be the cost of the whole work. Try a higher `callGasLimit`.'

/** Sends an operation through the live environment's bundler, at the bundler's price and limits. */
export async function sendToBundler(
  node: LiveNode,
  request: UserOperationRequest,
  plain: PlainCall[],
): Promise<SentOperation> {
  const { address: sender, entryPoint } = request.account
  const bundler = await node.bundler()
  const priced = await withBundlerFees(node, bundler, request)
  const signWith = (limits?: Limits) =>
    signOperation(node, bundler.request, { ...(priced ?? request), ...limits })

  let signed = await signWith()
  const estimate = signed.operation.callGasLimit
  const { raised, followsLimit } = await checkCallGasLimit(node, request, signed, plain)
  const hasOwnLimit = request.callGasLimit !== undefined
  const limitSetsWork = followsLimit || (hasOwnLimit && raised !== undefined)
  if (raised && !hasOwnLimit) signed = await signWith({ callGasLimit: raised })
  const caveats = caveatsOf({
    BUNDLER_PRICE_UNKNOWN:
      !priced &&
      "The bundler did not tell its gas price, so the operation offered twice the node's. Set `maxFeePerGas` and `maxPriorityFeePerGas` to offer another.",
    GAS_FOLLOWS_LIMIT: !hasOwnLimit && followsLimit && FOLLOWS_LIMIT,
    ESTIMATE_STARVES:
      !hasOwnLimit &&
      raised &&
      `The bundler's \`callGasLimit\` of ${formatNumber(estimate)} is too low for the calls to do all their work, so the operation was sent with ${formatNumber(raised)}. A wallet that trusts the estimate would cut them short.`,
  })

  const { bundle, settle } = await bundler.send({
    hash: signed.hash,
    params: [formatUserOperationRequest(signed.operation), entryPoint.address],
    sender,
    fees: worstCaseFees(signed, entryPoint.version),
    value: request.calls.reduce((sum, call) => sum + (call.value ?? 0n), 0n),
  })
  const { actualGasCost, success } = readEvents(bundle, entryPoint.address, signed.hash)
  await settle(actualGasCost, success)

  const sent = { signed, bundle, limitSetsWork, caveats }
  try {
    const trace = await traceMined(node.request, bundle.receipt.transactionHash)
    const phases = findPhases(trace, entryPoint.address, signed)
    const ranOut = outOfGasIn(phases.execution).length > 0
    if (ranOut) caveats.push({ code: 'CALL_STARVED', message: RAN_OUT })
    // The bundler's limits and prices move the rest of the gas, so only the calls are gated.
    const normalizedGas = phases.execution && gasOf(phases.execution)
    return { ...sent, phases, normalizedGas, limitSetsWork: limitSetsWork || ranOut }
  } catch (error) {
    const reason = messageOf(error)
    return { ...sent, missing: { 'userOperation.phases': reason, 'gas.normalized': reason } }
  }
}

/** The request with both fees per gas, or `undefined` when the bundler does not tell its own. */
async function withBundlerFees(node: LiveNode, bundler: Bundler, request: UserOperationRequest) {
  const { maxFeePerGas, maxPriorityFeePerGas } = request
  if (maxFeePerGas !== undefined && maxPriorityFeePerGas !== undefined) return request
  const asked = await askBundlerFees(bundler.request, node.request)
  return asked && { ...request, ...marketPrices(request, asked) }
}

function worstCaseFees({ operation, paymaster }: SignedOperation, version: string): bigint {
  // Under 0.6 a paymaster may use the verification limit twice more.
  const again = version === '0.6' && paymaster ? 2n * operation.verificationGasLimit : 0n
  return (totalGas(limitsOf(operation)) + again) * operation.maxFeePerGas
}
