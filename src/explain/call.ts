import { messageOf } from '../errors/error.js'
import { allCalls, depositOf } from '../evm/call-tree.js'
import type { Explained, GasOutcome } from '../results/explanation.js'
import { type AnvilCall, listSteps, traceOnAnvil } from './anvil.js'
import { type Clues, identifyCalls } from './calls.js'
import { ReplayError } from './evm/gas.js'
import { explainTransaction } from './frames.js'
import type { Programs } from './programs.js'
import { type Recorded, recordSteps } from './record.js'

/** Takes the gas that a transaction turned out to use. */
export type Finish = (gas: GasOutcome) => Explained

/** Anvil needs about 330 MB to list the steps of this much gas. */
const MOST_GAS_TO_LIST = 1_000_000

/**
 * Says where the gas of a call on Anvil goes. Its steps are played at once.
 *
 * @example
 * const finish = await explainCall({ trace, call, header, chainId }, programs).catch(unexplained)
 * const { explanation, missing } = finish({ used, intrinsic, floor })
 */
export async function explainCall(request: AnvilCall & Clues, programs: Programs): Promise<Finish> {
  const { steps, ...execution } = await traceOnAnvil(request)
  const { root } = execution
  const callees = await identifyCalls(execution, programs, request)
  let recorded: Recorded
  try {
    recorded = recordSteps(steps, callees)
  } catch (error) {
    if (!(error instanceof ReplayError)) throw error
    const deposits = allCalls(root).reduce((sum, each) => sum + depositOf(each), 0)
    const listed =
      root.gasUsed - deposits > MOST_GAS_TO_LIST
        ? `it is too long for Anvil to list its steps, and ${error.message}`
        : await listSteps(request.trace, execution).catch(messageOf)
    recorded =
      typeof listed === 'string' ? { callees, noSteps: listed } : recordSteps(listed, callees)
  }
  return (gas) => explainTransaction(root, recorded, gas)
}

/** Takes the place of an explanation that failed, and says why. */
export function unexplained(error: unknown): Finish {
  return () => ({ missing: messageOf(error) })
}
