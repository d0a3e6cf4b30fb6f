import { rulesNamed } from '../environments/rules.js'
import { explainCall, unexplained } from '../explain/call.js'
import { openPrograms } from '../explain/programs.js'
import type { Artifacts } from '../foundry/artifacts.js'
import type { Build } from '../foundry/build.js'
import { type IntrinsicFields, splitGas } from '../measure/transaction/gas.js'
import type { Explained } from '../results/explanation.js'
import type { Replayed, Side } from './functions.js'

/** Makes a function that says where a replayed transaction's gas went, on one side. */
export function createReplayExplainer(artifacts: Artifacts, build: Build | undefined) {
  const programs = openPrograms(artifacts, build)
  return async ({ runs, gas, replaced }: Replayed, side: Side): Promise<Explained> => {
    const used = gas[side]
    if (!runs || used === undefined) return {}
    const { to, input: data, accessList, authorizationList } = runs.of.transaction
    const transaction = { to, data, accessList, authorizationList } as IntrinsicFields
    const hasFloor = rulesNamed(runs.of.rules).calldataFloor
    const call = { ...runs[side], successors: replaced }
    const finish = await explainCall(call, programs).catch(unexplained)
    return finish(splitGas({ transaction, used, hasFloor }))
  }
}
