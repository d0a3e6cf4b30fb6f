import { messageOf } from '../errors/error.js'
import { allCalls, depositOf } from '../evm/call-tree.js'
import type { Artifacts } from '../foundry/artifacts.js'
import type { Build } from '../foundry/build.js'
import type { Explained, GasOutcome } from '../results/explanation.js'
import { type AnvilCall, listSteps, traceOnAnvil } from './anvil.js'
import type { Clues } from './calls.js'
import { ReplayError } from './evm/gas.js'
import { explainTrace } from './explain.js'
import { openPrograms, type Programs } from './programs.js'

/** A call on Anvil, with what is known of any code in it that has no source. */
export type CallToExplain = AnvilCall & Clues

/** Anvil needs about 330 MB to list the steps of this much gas. */
const MOST_GAS_TO_LIST = 1_000_000

/**
 * Says where the gas of a call on Anvil goes. It never rejects: `missing` says what went wrong.
 *
 * @example
 * const explain = createCallExplainer(artifacts, build)
 * const finish = await explain({ trace, call, header, chainId })
 * const { explanation, missing } = finish({ used, intrinsic, floor })
 */
export function createCallExplainer(artifacts: Artifacts, build: Build | undefined) {
  const programs = openPrograms(artifacts, build)
  return (request: CallToExplain): Promise<(gas: GasOutcome) => Explained> =>
    explainCall(request, programs).catch((error) => () => ({ missing: messageOf(error) }))
}

async function explainCall(request: CallToExplain, programs: Programs) {
  const { steps, ...execution } = await traceOnAnvil(request)
  const traced = { ...execution, abi: request.abi, successors: request.successors }
  try {
    return await explainTrace({ ...traced, steps }, programs)
  } catch (error) {
    if (!(error instanceof ReplayError)) throw error
    const deposits = allCalls(execution.root).reduce((sum, each) => sum + depositOf(each), 0)
    const listed =
      execution.root.gasUsed - deposits > MOST_GAS_TO_LIST
        ? `it is too long for Anvil to list its steps, and ${error.message}`
        : await listSteps(request.trace, execution).catch(messageOf)
    if (typeof listed !== 'string') return explainTrace({ ...traced, steps: listed }, programs)
    const finish = await explainTrace(traced, programs)
    return (gas: GasOutcome) => ({ ...finish(gas), missing: `split by call only: ${listed}` })
  }
}
