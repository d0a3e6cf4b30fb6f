import type { CallTrace } from '../../environments/trace.js'
import { intrinsicGasOf } from '../transaction/gas.js'
import type { Limits } from './operation.js'
import { failuresIn, gasOf, type Phases } from './phases.js'
import { ENTRY_POINT_GAS, type Simulation, type Simulator } from './simulator.js'

/** The limits that bound an operation's calls. `preVerificationGas` is only a payment. */
export type CallLimits = Required<Omit<Limits, 'preVerificationGas'>>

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

/** Two runs of the same work sign different hashes, which can move gas by about this much. */
const SAME_WORK = 200n

/**
 * Finds limits under which the operation does all that it does with gas to spare. A limit that only
 * lets it succeed is not enough, because a `try` can catch an inner call that ran out of gas.
 */
export async function estimateLimits(simulator: Simulator, version: string) {
  const { most, reference } = await runInFull(simulator, version)
  const limits = paddedLimits(reference.phases, version)
  for (const name of Object.keys(limits) as (keyof CallLimits)[])
    limits[name] = least(limits[name], most[name])
  for (;;) {
    const trial = await simulator.simulate({ ...TRIAL_PRICE, ...limits })
    const short = limitTooLow(trial, reference.phases, version)
    if (!short || limits[short] === most[short]) return { limits, reference: reference.phases }
    limits[short] = least((limits[short] * 3n) / 2n + 5000n, most[short])
  }
}

/** Runs the operation with generous limits, or with all that a bundle can hold if a call fails. */
async function runInFull(simulator: Simulator, version: string) {
  let most = GENEROUS
  let reference = await simulator.simulate({ ...TRIAL_PRICE, ...most })
  if (failuresIn(reference.phases.execution).length > 0) {
    const { verificationGasLimit, paymasterVerificationGasLimit, paymasterPostOpGasLimit } =
      paddedLimits(reference.phases, version)
    const others =
      2n * verificationGasLimit + paymasterVerificationGasLimit + paymasterPostOpGasLimit
    const left = simulator.gasCap - others - intrinsicGasOf(reference.draft) - ENTRY_POINT_GAS
    // The calls are two levels down, and each level keeps a 64th back.
    const callGasLimit = (left * 62n) / 64n
    const largest = { ...paddedLimits(reference.phases, version), callGasLimit }
    const retried = await simulator.simulate({ ...TRIAL_PRICE, ...largest })
    if (gasOf(retried.phases.execution) > gasOf(reference.phases.execution) + SAME_WORK) {
      most = largest
      reference = retried
    }
  }
  simulator.assertSucceeds(reference)
  return { most, reference }
}

/** A tenth over what each phase used, since every call keeps back a 64th of its gas. */
function paddedLimits(phases: Phases, version: string): CallLimits {
  const padded = (...calls: (CallTrace | undefined)[]) => (gasOf(...calls) * 11n) / 10n + 5000n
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
  { phases, trace }: Simulation,
  reference: Phases,
  version: string,
): keyof CallLimits | undefined {
  const fails = (phase: keyof Phases) =>
    Boolean(reference[phase] && !phases[phase]) ||
    failuresIn(phases[phase]).length > failuresIn(reference[phase]).length
  const ofPaymaster = (name: keyof CallLimits) =>
    version === '0.6' ? 'verificationGasLimit' : name

  if (fails('deployment') || fails('verification')) return 'verificationGasLimit'
  if (fails('paymasterVerification')) return ofPaymaster('paymasterVerificationGasLimit')
  if (trace.error) return 'verificationGasLimit'
  if (fails('execution') || didLessWork(phases, reference)) return 'callGasLimit'
  return fails('postOp') ? ofPaymaster('paymasterPostOpGasLimit') : undefined
}

/** Code that looks at `gasleft()` can leave work out with no call failing. */
function didLessWork(phases: Phases, reference: Phases): boolean {
  return gasOf(phases.execution) + SAME_WORK < gasOf(reference.execution)
}

function least(a: bigint, b: bigint): bigint {
  return a < b ? a : b
}
