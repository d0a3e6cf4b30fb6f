import { allCalls } from '../evm/call-tree.js'
import type { Explained, GasOutcome } from '../results/explanation.js'
import { type Clues, identifyCalls, missingSource } from './calls.js'
import { toExplanation } from './frames.js'
import { placeCalls } from './place.js'
import type { Programs } from './programs.js'
import { recordSteps } from './record.js'
import type { Execution, StepSource } from './steps.js'

/** A traced transaction. */
export type Trace = Execution &
  Clues & {
    /** Without steps the gas is split by call only. */
    steps?: StepSource | undefined
  }

/**
 * Says where the gas of a traced transaction went, whichever tool traced it. The steps are played
 * at once; the function that it resolves to takes the gas that the transaction turned out to use.
 *
 * @example
 * const finish = await explainTrace({ root, code, steps }, programs)
 * const { explanation } = finish({ used: 43_767n, intrinsic: 21_204n, floor: false })
 */
export async function explainTrace(
  { root, code, steps, ...clues }: Trace,
  programs: Programs,
): Promise<(gas: GasOutcome) => Explained> {
  const callees = await identifyCalls({ root, code }, programs, clues)
  const partsOf = steps && placeCalls(callees, recordSteps(steps, callees))
  const missing = steps && missingSource(allCalls(root), callees)
  return (gas) => ({ explanation: toExplanation(root, { callees, partsOf }, gas), missing })
}
