import type { Address } from 'viem'
import { type CallTrace, callsIn } from '../../environments/trace.js'
import type { Signed } from './operation.js'

/** The EntryPoint's calls for one operation, among those of any others in the bundle. */
export function findPhases(
  bundle: CallTrace,
  entryPoint: Address,
  { operation, hash, paymaster }: Signed,
) {
  const isTo = (address: string | undefined) => (call: CallTrace) =>
    call.to?.toLowerCase() === address?.toLowerCase()
  const handleOps = callsIn(bundle).find(isTo(entryPoint))?.calls ?? []
  const own = handleOps.filter(({ input }) => input.includes(hash.slice(2)))
  const inner = own.find(isTo(entryPoint))?.calls ?? []
  const creates = (call: CallTrace) =>
    callsIn(call).some((each) => each.type.startsWith('CREATE') && isTo(operation.sender)(each))
  return {
    deployment: handleOps.find(creates),
    verification: own.find(isTo(operation.sender)),
    paymasterVerification: paymaster && own.find(isTo(paymaster)),
    execution: inner.find(isTo(operation.sender)),
    postOp: paymaster && inner.find(isTo(paymaster)),
  }
}

export type Phases = ReturnType<typeof findPhases>

export function gasOf(...calls: (CallTrace | undefined)[]): bigint {
  return calls.reduce((sum, call) => sum + BigInt(call?.gasUsed ?? 0), 0n)
}

/** A phase that the operation does not have is absent. */
export function splitByPhase({
  deployment,
  verification,
  paymasterVerification,
  execution,
  postOp,
}: Phases) {
  return {
    deployment: deployment && gasOf(deployment),
    verification: verification && gasOf(verification),
    paymaster: paymasterVerification && gasOf(paymasterVerification, postOp),
    execution: execution && gasOf(execution),
  }
}
