import type { Address } from 'viem'
import { type CallTrace, callsIn } from '../../environments/trace.js'
import type { SignedOperation } from './operation.js'

/** The calls that the EntryPoint makes for one operation. Those it does not need are absent. */
export type Phases = {
  deployment?: CallTrace
  verification?: CallTrace
  paymasterVerification?: CallTrace
  /** The EntryPoint's call to itself around the last two. It returns the `actualGasCost`. */
  innerHandleOp?: CallTrace
  execution?: CallTrace
  postOp?: CallTrace
}

/** Finds one operation's calls in the trace of a bundle, which may hold others. */
export function findPhases(
  bundle: CallTrace,
  entryPoint: Address,
  { operation, hash, paymaster }: SignedOperation,
): Phases {
  const isTo = (address: string | undefined) => (call: CallTrace) =>
    call.to?.toLowerCase() === address?.toLowerCase()
  const handleOps = callsIn(bundle).find(isTo(entryPoint))?.calls ?? []
  const own = handleOps.filter(({ input }) => input.includes(hash.slice(2)))
  const innerHandleOp = own.find(isTo(entryPoint))
  const creates = (call: CallTrace) =>
    callsIn(call).some((each) => each.type.startsWith('CREATE') && isTo(operation.sender)(each))
  return {
    deployment: handleOps.find(creates),
    verification: own.find(isTo(operation.sender)),
    paymasterVerification: paymaster && own.find(isTo(paymaster)),
    innerHandleOp,
    execution: innerHandleOp?.calls?.find(isTo(operation.sender)),
    postOp: paymaster && innerHandleOp?.calls?.find(isTo(paymaster)),
  }
}

/** The gas that these calls used together. */
export function gasOf(...calls: (CallTrace | undefined)[]): bigint {
  return calls.reduce((sum, call) => sum + BigInt(call?.gasUsed ?? 0), 0n)
}

/** These calls and those under them that failed, whether or not the failure was caught. */
export function failuresIn(...calls: (CallTrace | undefined)[]): CallTrace[] {
  return calls.flatMap((call) => (call ? callsIn(call) : [])).filter(({ error }) => error)
}

/** The gas of each phase as the run file has it. */
export function gasByPhase(phases: Phases) {
  const { deployment, verification, paymasterVerification, execution, postOp } = phases
  return {
    deployment: deployment && gasOf(deployment),
    verification: verification && gasOf(verification),
    paymaster: paymasterVerification && gasOf(paymasterVerification, postOp),
    execution: execution && gasOf(execution),
  }
}
