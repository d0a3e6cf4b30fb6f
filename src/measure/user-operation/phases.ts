import type { Address } from 'viem'
import { allCalls, deploys, type TracedCall } from '../../evm/call-tree.js'
import type { SignedOperation } from './operation.js'

/** The calls that the EntryPoint makes for one operation. Those it does not need are absent. */
export type Phases = {
  deployment?: TracedCall
  verification?: TracedCall
  paymasterVerification?: TracedCall
  /** The EntryPoint's call to itself around the last two. It returns the `actualGasCost`. */
  innerHandleOp?: TracedCall
  execution?: TracedCall
  postOp?: TracedCall
}

/** Finds one operation's calls in the trace of a bundle, which may hold others. */
export function findPhases(
  bundle: TracedCall,
  entryPoint: Address,
  { operation, hash, paymaster }: SignedOperation,
): Phases {
  const isTo = (address: string | undefined) => (call: TracedCall) =>
    call.to === address?.toLowerCase()
  const handleOps = allCalls(bundle).find(isTo(entryPoint))?.calls ?? []
  const own = handleOps.filter(({ input }) => input.includes(hash.slice(2)))
  const innerHandleOp = own.find(isTo(entryPoint))
  return {
    deployment: handleOps.find((call) => deploys(call, operation.sender)),
    verification: own.find(isTo(operation.sender)),
    paymasterVerification: paymaster && own.find(isTo(paymaster)),
    innerHandleOp,
    execution: innerHandleOp?.calls.find(isTo(operation.sender)),
    postOp: paymaster && innerHandleOp?.calls.find(isTo(paymaster)),
  }
}

/** The gas that these calls used together. */
export function gasOf(...calls: (TracedCall | undefined)[]): bigint {
  return calls.reduce((sum, call) => sum + BigInt(call?.gasUsed ?? 0), 0n)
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
