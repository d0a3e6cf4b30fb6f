import type { Hex } from 'viem'
import { ForkbenchError, messageOf } from '../../errors/error.js'
import { unlessEmpty } from '../../results/json.js'
import { describeHalt } from '../abi/revert-reason.js'
import type { Figures, Session } from '../session.js'
import { sendToBundler } from './bundled.js'
import { checkTargetsHaveCode } from './code.js'
import { provideDelegate } from './delegate.js'
import { sendDirectly } from './direct.js'
import { encodeCalls, limitsOf, totalGas, type UserOperationRequest } from './operation.js'
import { gasByPhase } from './phases.js'
import { simulatePlainCalls, whyNotComparable } from './plain.js'
import { readEvents } from './sent.js'

/**
 * What `measure.userOperation` records. `gas.used` is the operation's `actualGasUsed`, which has
 * the L1 fee in it and so moves with prices; `fee` is what the whole bundle cost its sender.
 */
export type UserOperationFigures = Figures &
  Required<Pick<Figures, 'userOperation' | 'gas' | 'fee' | 'transactionHash'>>

/** Sends one operation, through the bundler on a live network and directly on Anvil. */
export async function measureUserOperation(
  session: Session,
  request: UserOperationRequest,
): Promise<UserOperationFigures> {
  const { node } = session
  const calls = encodeCalls(request)
  const { address: sender, entryPoint } = request.account
  // A run that may not send is told so before anything else.
  if (node.kind === 'live') await node.bundler()
  await provideDelegate(session, request)
  const unchecked = await checkTargetsHaveCode(node, request, calls)

  const missing: Record<string, string> = {}
  const plain = await simulatePlainCalls(node, sender, calls).catch((error) => {
    missing['userOperation.overhead'] = messageOf(error)
  })
  const sent =
    node.kind === 'anvil'
      ? await sendDirectly(session, node, request)
      : await sendToBundler(node, request, plain ?? [])
  const { signed, bundle, phases } = sent
  const events = readEvents(bundle, entryPoint.address, signed.hash)
  if (!events.success) throw failedInside(session, request, events.reason)

  const { actualGasUsed: used, actualGasCost, operations } = events
  const estimates = limitsOf(signed.operation)
  const estimate = totalGas(estimates)
  const intrinsic = signed.operation.preVerificationGas
  const bundleGas = BigInt(bundle.receipt.gasUsed)
  const plainTotal = plain?.reduce((sum, { gasUsed }) => sum + gasUsed, 0n)
  const unlike = plainTotal === undefined ? undefined : whyNotComparable(calls, plainTotal, sent)
  const plainGas = unlike ? undefined : plainTotal
  if (unlike) missing['userOperation.overhead'] = unlike
  if (operations > 1)
    missing['userOperation.overhead'] ??= "the bundle's gas is shared with other operations"
  if (session.explain) missing.explanation = 'a user operation is split only into its `phases`'
  Object.assign(missing, sent.missing)
  return {
    kind: 'userOperation',
    transactionHash: bundle.receipt.transactionHash,
    block: Number(bundle.receipt.blockNumber),
    gas: {
      used,
      estimate,
      estimateError: estimate - used,
      intrinsic,
      execution: used - intrinsic,
      normalized: sent.normalizedGas,
      work: sent.work,
      floor: sent.work === undefined ? undefined : true,
    },
    fee: bundle.fee,
    userOperation: {
      hash: signed.hash,
      sender,
      entryPoint: { address: entryPoint.address, version: entryPoint.version },
      estimatedBy: node.kind === 'live' ? 'bundler' : 'forkbench',
      estimates,
      actualGasUsed: used,
      actualGasCost,
      estimatedCost: estimate * signed.operation.maxFeePerGas,
      paidBy: signed.paymaster ? 'paymaster' : 'account',
      payer: signed.paymaster ?? sender,
      delegatedTo: signed.operation.authorization?.address,
      phases: phases && gasByPhase(phases),
      bundle: { gasUsed: bundleGas, l1Fee: bundle.fee.l1, operations },
      plainGas,
      overhead: plainGas === undefined || operations > 1 ? undefined : bundleGas - plainGas,
    },
    missing: unlessEmpty(missing),
    caveats: unlessEmpty([...bundle.caveats, ...sent.caveats, ...unchecked]),
  }
}

function failedInside(session: Session, { calls }: UserOperationRequest, data: Hex = '0x') {
  const abi = calls.flatMap((call) => call.abi ?? [])
  const reason = describeHalt(session, abi, { error: 'reverted', output: data })
  return new ForkbenchError(
    'REVERTED',
    `The user operation failed inside a bundle that succeeded: ${reason}.`,
    'Check its calls and its `callGasLimit`.',
  )
}
