import { type Address, type Hex, parseEventLogs, type RpcLog } from 'viem'
import { entryPoint07Abi, formatUserOperationRequest } from 'viem/account-abstraction'
import type { Bundler, Mined } from '../../environments/node.js'
import { traceMined } from '../../environments/trace.js'
import { ForkbenchError, messageOf } from '../../errors/error.js'
import { describeHalt } from '../abi/revert-reason.js'
import type { Figures, Session } from '../session.js'
import { sendDirectly } from './direct.js'
import {
  LIMITS,
  type Limits,
  plainCalls,
  type Signed,
  signOperation,
  type UserOperationRequest,
} from './operation.js'
import { findPhases, type Phases, splitByPhase } from './phases.js'
import { plainGas } from './plain.js'

export type UserOperationFigures = Figures &
  Required<Pick<Figures, 'userOperation' | 'gas' | 'fee' | 'transactionHash'>>

type Sent = { signed: Signed; bundle: Mined; phases: Phases | undefined }

/** `gas.used` is the operation's `actualGasUsed`; `fee` is what its whole bundle cost the bundler. */
export async function measureUserOperation(
  session: Session,
  request: UserOperationRequest,
): Promise<UserOperationFigures> {
  const { node } = session
  const calls = plainCalls(request)
  const { address: sender, entryPoint } = request.account
  const missing: Record<string, string> = {}
  const absent = (figure: string) => (error: unknown) => {
    missing[`userOperation.${figure}`] = messageOf(error)
    return undefined
  }
  const bundler = await node.bundler?.()
  const plain = await plainGas(node, sender, calls).catch(absent('overhead'))
  const { signed, bundle, phases } = node.trace
    ? await sendDirectly(session, node.trace, request)
    : await sendToBundler(session, bundler as Bundler, request, absent('phases'))
  const events = eventsOf(bundle, entryPoint.address, signed.hash)
  if (!events.success) throw failedInside(session, request, events.reason)

  const { actualGasUsed: used, actualGasCost, operations } = events
  const estimates = estimatesOf(signed)
  const estimate = total(estimates)
  const intrinsic = signed.operation.preVerificationGas
  return {
    kind: 'userOperation',
    transactionHash: bundle.receipt.transactionHash,
    block: Number(bundle.receipt.blockNumber),
    gas: { used, estimate, estimateError: estimate - used, intrinsic, execution: used - intrinsic },
    fee: bundle.fee,
    userOperation: {
      hash: signed.hash,
      sender,
      entryPoint: { address: entryPoint.address, version: entryPoint.version },
      estimatedBy: bundler ? 'bundler' : 'forkbench',
      estimates,
      actualGasUsed: used,
      actualGasCost,
      estimatedCost: estimate * signed.operation.maxFeePerGas,
      paidBy: signed.paymaster ? 'paymaster' : 'account',
      payer: signed.paymaster ?? sender,
      phases: phases && splitByPhase(phases),
      bundle: { gasUsed: BigInt(bundle.receipt.gasUsed), l1Fee: bundle.fee.l1, operations },
      plainGas: plain,
      overhead: plain === undefined ? undefined : used - plain,
    },
    missing: Object.keys(missing).length > 0 ? missing : undefined,
    caveats: bundle.caveats.length > 0 ? bundle.caveats : undefined,
  }
}

async function sendToBundler(
  { node }: Session,
  bundler: Bundler,
  request: UserOperationRequest,
  untraced: (error: unknown) => undefined,
): Promise<Sent> {
  const { address: sender, entryPoint } = request.account
  const signed = await signOperation(node, bundler.request, request)
  const { operation, hash } = signed
  // Under 0.6 a paymaster may use the verification limit twice more.
  const again =
    entryPoint.version === '0.6' && signed.paymaster ? 2n * operation.verificationGasLimit : 0n
  const fees = (total(estimatesOf(signed)) + again) * operation.maxFeePerGas
  const value = request.calls.reduce((sum, call) => sum + (call.value ?? 0n), 0n)
  const params = [formatUserOperationRequest(operation), entryPoint.address]
  const { bundle, settle } = await bundler.send({ hash, params, sender, fees, value })
  const { actualGasCost, success } = eventsOf(bundle, entryPoint.address, hash)
  await settle(actualGasCost, success)
  const calls = await traceMined(node.request, bundle.receipt.transactionHash).catch(untraced)
  return { signed, bundle, phases: calls && findPhases(calls, entryPoint.address, signed) }
}

function estimatesOf({ operation }: Signed): Limits {
  const own = operation.paymaster ? LIMITS : LIMITS.filter((name) => !name.startsWith('paymaster'))
  return Object.fromEntries(own.map((name) => [name, operation[name] ?? 0n]))
}

function total(limits: Limits): bigint {
  return Object.values(limits).reduce((sum, gas) => sum + gas, 0n)
}

/** These events are the same in every version of the EntryPoint. */
function eventsOf({ receipt }: Mined, entryPoint: Address, hash: Hex) {
  const logs: RpcLog[] = receipt.logs.filter(
    ({ address }) => address.toLowerCase() === entryPoint.toLowerCase(),
  )
  const all = parseEventLogs({ abi: entryPoint07Abi, logs, eventName: 'UserOperationEvent' })
  const reverts = parseEventLogs({
    abi: entryPoint07Abi,
    logs,
    eventName: ['UserOperationRevertReason', 'PostOpRevertReason'],
  })
  const own = all.find(({ args }) => args.userOpHash === hash)
  if (own)
    return {
      ...own.args,
      operations: all.length,
      reason: reverts.find(({ args }) => args.userOpHash === hash)?.args.revertReason,
    }
  throw new ForkbenchError(
    'NOT_MINED',
    `The bundle ${receipt.transactionHash} does not hold the user operation ${hash}.`,
    "Check the account's EntryPoint version.",
  )
}

function failedInside(
  session: Session,
  { calls }: UserOperationRequest,
  data: Hex = '0x',
): ForkbenchError {
  const abi = calls.flatMap((call) => call.abi ?? [])
  const reason = describeHalt(session, abi, { message: 'reverted', data })
  return new ForkbenchError(
    'REVERTED',
    `The user operation failed inside a bundle that succeeded: ${reason}.`,
    'Check its calls and its `callGasLimit`.',
  )
}
