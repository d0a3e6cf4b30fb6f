import { rulesNamed } from '../environments/rules.js'
import { createCallExplainer } from '../explain/call.js'
import type { Artifacts } from '../foundry/artifacts.js'
import type { Build } from '../foundry/build.js'
import { type IntrinsicFields, splitGas } from '../measure/transaction/gas.js'
import type { Explained } from '../results/explanation.js'
import type { Replayed } from './functions.js'

/** Makes a function that says where a replayed transaction's gas went, on one side. */
export function createReplayExplainer(artifacts: Artifacts, build: Build | undefined) {
  const explain = createCallExplainer(artifacts, build)
  return async (
    { runs, gas, replaced }: Replayed,
    side: 'chain' | 'replayed',
  ): Promise<Explained> => {
    const used = gas[side]
    if (!runs || used === undefined) return {}
    const { to, input: data, accessList, authorizationList } = runs.of.transaction
    const transaction = { to, data, accessList, authorizationList } as IntrinsicFields
    const hasFloor = rulesNamed(runs.of.rules).calldataFloor
    return (await explain({ ...runs[side], successors: replaced }))(
      splitGas({ transaction, used, hasFloor }),
    )
  }
}
