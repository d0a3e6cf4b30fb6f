import { didLessWork, failuresIn } from '../../environments/simulation.js'
import type { TracedCall } from '../../evm/call-tree.js'
import { min } from '../../fees/arithmetic.js'
import type { Limits } from './operation.js'
import { gasOf, type Phases } from './phases.js'
import type { BundleRun, Simulator } from './simulator.js'
import { findWholeWork, largestCallGasLimit, starvedError } from './whole-work.js'

/** The limits that bound an operation's calls. `preVerificationGas` is only a payment. */
type CallLimits = Required<Omit<Limits, 'preVerificationGas'>>

/** At one wei a gas, so that any payer can afford large limits and the result ignores prices. */
const TRIAL_PRICE = { maxFeePerGas: 1n, maxPriorityFeePerGas: 1n, preVerificationGas: 0n }

const GENEROUS: CallLimits = {
  verificationGasLimit: 3_000_000n,
  callGasLimit: 9_000_000n,
  paymasterVerificationGasLimit: 2_000_000n,
  paymasterPostOpGasLimit: 1_000_000n,
}

/** What the EntryPoint itself charges to verification: the nonce, the deposit and a prefund. */
const VERIFICATION_ROOM = 100_000n

/**
 * Finds limits under which the operation does all that it does with gas to spare. A limit that only
 * lets it succeed is not enough, because a `try` can catch an inner call that ran out of gas.
 */
export async function estimateLimits(simulator: Simulator) {
  const { account, callGasLimit: ownLimit } = simulator.request
  const { version } = account.entryPoint
  // The bundle has its real price, since the calls may read it.
  const run = (limits: CallLimits) => simulator.simulate({ ...TRIAL_PRICE, ...limits })
  const first = await run(GENEROUS)
  if (!first.phases.execution) simulator.assertSucceeds(first)

  // 0.6 keeps the verification limit back for `postOp`, even with no paymaster.
  const keptBack = version === '0.6' ? 'verificationGasLimit' : 'paymasterPostOpGasLimit'
  const reserved = paddedLimits(first.phases, version)[keptBack]
  const ceiling = largestCallGasLimit(first, simulator.gasCap, reserved)
  const whole = await findWholeWork(first, ceiling, (callGasLimit) =>
    run({ ...GENEROUS, [keptBack]: reserved, callGasLimit }),
  )
  const { reference } = whole
  const error = whole.starved && ownLimit === undefined && starvedError(reference)
  if (error) throw error
  simulator.assertSucceeds(reference)

  const most = { ...GENEROUS, callGasLimit: reference.signed.operation.callGasLimit }
  const limits = paddedLimits(reference.phases, version)
  for (const name of Object.keys(limits) as (keyof CallLimits)[])
    limits[name] = min(limits[name], most[name])
  if (whole.followsLimit) limits.callGasLimit = most.callGasLimit
  for (;;) {
    const short = limitTooLow(await run(limits), reference, version)
    if (!short || limits[short] === most[short]) return { ...whole, limits }
    limits[short] = min((limits[short] * 3n) / 2n + 5000n, most[short])
  }
}

/** A tenth over what each phase used, since every call keeps back a 64th of its gas. */
function paddedLimits(phases: Phases, version: string): CallLimits {
  const padded = (...calls: (TracedCall | undefined)[]) => (gasOf(...calls) * 11n) / 10n + 5000n
  // 0.6 has one limit for the account and the paymaster.
  const shared = version === '0.6' ? [phases.paymasterVerification, phases.postOp] : []
  return {
    verificationGasLimit:
      padded(phases.deployment, phases.verification, ...shared) + VERIFICATION_ROOM,
    callGasLimit: padded(phases.execution),
    paymasterVerificationGasLimit: padded(phases.paymasterVerification) + VERIFICATION_ROOM / 4n,
    paymasterPostOpGasLimit: phases.postOp ? padded(phases.postOp) : 0n,
  }
}

/** The limit of the first phase that did less than in `reference`. */
function limitTooLow(
  run: BundleRun,
  reference: BundleRun,
  version: string,
): keyof CallLimits | undefined {
  const fails = (phase: keyof Phases) =>
    Boolean(reference.phases[phase] && !run.phases[phase]) ||
    failuresIn(run.phases[phase]).length > failuresIn(reference.phases[phase]).length
  const ofPaymaster = (name: keyof CallLimits) =>
    version === '0.6' ? 'verificationGasLimit' : name

  if (fails('deployment') || fails('verification')) return 'verificationGasLimit'
  if (fails('paymasterVerification')) return ofPaymaster('paymasterVerificationGasLimit')
  if (run.bundle.error) return 'verificationGasLimit'
  if (fails('execution') || didLessWork(run, reference)) return 'callGasLimit'
  return fails('postOp') ? ofPaymaster('paymasterPostOpGasLimit') : undefined
}
