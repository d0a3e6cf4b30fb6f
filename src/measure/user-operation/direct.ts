import type { Account } from 'viem'
import type { ChainNode, Draft } from '../../environments/node.js'
import { bytesOf, quantity } from '../../environments/request.js'
import { TRANSACTION_GAS_CAP, toCall } from '../../environments/submit.js'
import { CALL_TRACER, type CallTrace } from '../../environments/trace.js'
import { ForkbenchError } from '../../errors/error.js'
import { intrinsicGas } from '../../fees/intrinsic.js'
import { describeHalt } from '../abi/revert-reason.js'
import { invalidRequest } from '../checks.js'
import type { Session } from '../session.js'
import type { PreparedRequest } from '../transaction/prepare.js'
import { sendTransaction } from '../transaction/send-transaction.js'
import { provideEntryPoint } from './entry-point.js'
import {
  handleOpsData,
  type Limits,
  type Signed,
  signOperation,
  type UserOperationRequest,
} from './operation.js'
import { findPhases, gasOf, type Phases } from './phases.js'

type Trace = NonNullable<ChainNode['trace']>

/** At one wei a gas, so that the limits found, and with them the gas, do not follow prices. */
const TRIAL = {
  maxFeePerGas: 1n,
  maxPriorityFeePerGas: 0n,
  preVerificationGas: 0n,
  verificationGasLimit: 3_000_000n,
  callGasLimit: 9_000_000n,
  paymasterVerificationGasLimit: 2_000_000n,
  paymasterPostOpGasLimit: 1_000_000n,
}

/** What the EntryPoint itself charges to verification: the nonce, the deposit and a prefund. */
const VERIFICATION_ROOM = 100_000n

/** Acts as the bundler on Anvil: estimates the operation, and has the last account send it alone. */
export async function sendDirectly(session: Session, trace: Trace, request: UserOperationRequest) {
  const { node } = session
  const { account } = request
  await provideEntryPoint(session, account.entryPoint)
  const bundler = node.accounts().at(-1) as Account

  async function bundleOf(fields: Partial<UserOperationRequest>) {
    const signed = await signOperation(node, noBundler, { ...request, ...fields })
    const prepared = toPrepared(request, signed, bundler)
    const call = { ...toCall(prepared.draft), gas: quantity(TRANSACTION_GAS_CAP) }
    const calls = await trace<CallTrace>(call, 'pending', CALL_TRACER)
    const phases = findPhases(calls, account.entryPoint.address, signed)
    for (const frame of [calls, phases.execution, phases.postOp])
      assertSucceeded(session, prepared, frame)
    return { signed, prepared, phases }
  }

  const trial = await bundleOf(limitsFor(request, TRIAL))
  const estimates = estimatesFrom(trial.phases, trial.prepared.draft, account.entryPoint.version)
  const { maxFeePerGas, maxPriorityFeePerGas } = await node.terms(bundler.address)
  const { signed, prepared, phases } = await bundleOf({
    maxFeePerGas,
    maxPriorityFeePerGas,
    ...limitsFor(request, estimates),
    ...request,
  })
  return { signed, phases, bundle: (await sendTransaction(session, prepared)).mined }
}

function noBundler(): Promise<never> {
  return Promise.reject(
    invalidRequest(
      '`paymaster: true` asks a bundler, and this chain runs with none.',
      "Give the paymaster's address, or its `getPaymasterData`.",
    ),
  )
}

/** viem asks a bundler for any limit that is undefined, and packs none without a paymaster. */
function limitsFor<Given extends Limits>(
  { paymaster }: UserOperationRequest,
  limits: Given,
): Limits {
  return paymaster
    ? limits
    : { ...limits, paymasterVerificationGasLimit: undefined, paymasterPostOpGasLimit: undefined }
}

function toPrepared(
  { account, calls }: UserOperationRequest,
  { operation }: Signed,
  bundler: Account,
): PreparedRequest {
  const data = handleOpsData(account, operation, bundler.address)
  const authorizationList = operation.authorization && [operation.authorization]
  const abi = [...account.entryPoint.abi, ...calls.flatMap((call) => call.abi ?? [])]
  return {
    draft: { sender: bundler, to: account.entryPoint.address, data, authorizationList },
    abi,
    action: 'The user operation',
  }
}

function assertSucceeded(
  session: Session,
  prepared: PreparedRequest,
  call: CallTrace | undefined,
): void {
  if (!call?.error) return
  const reason = describeHalt(session, prepared.abi, {
    message: call.error,
    data: call.output ?? '0x',
  })
  throw new ForkbenchError(
    'REVERTED',
    `The user operation fails: ${reason}.`,
    'Check its calls, its gas limits, and that its payer has ether.',
  )
}

/** A tenth over what the trial used, since each call keeps back a 64th of its gas. */
function estimatesFrom(
  phases: Phases,
  { data, authorizationList }: Draft,
  version: string,
): Limits {
  const padded = (...calls: (CallTrace | undefined)[]) => (gasOf(...calls) * 11n) / 10n + 5000n
  // 0.6 has one limit for the account and the paymaster.
  const shared = version === '0.6' ? [phases.paymasterVerification, phases.postOp] : []
  return {
    preVerificationGas: intrinsicGas({
      data: bytesOf(data),
      authorizations: authorizationList?.length,
    }),
    verificationGasLimit:
      padded(phases.deployment, phases.verification, ...shared) + VERIFICATION_ROOM,
    callGasLimit: padded(phases.execution),
    paymasterVerificationGasLimit: padded(phases.paymasterVerification) + VERIFICATION_ROOM / 4n,
    paymasterPostOpGasLimit: phases.postOp ? padded(phases.postOp) : 0n,
  }
}
