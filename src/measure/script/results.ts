import { decodeAbiParameters, getAddress } from 'viem/utils'
import type { Artifact, Artifacts } from '../../foundry/artifacts.js'
import type { DryRun } from '../../foundry/scripts/dry-run.js'
import { createNumbering } from '../../results/ids.js'
import { functionCalledBy } from '../abi/functions.js'
import type { Creation } from './steps.js'
import type { ScriptResult } from './types.js'

/** The created contracts that forge built, by name. */
export function contractsOf(creations: Creation[]): ScriptResult['contracts'] {
  const numbered = createNumbering()
  return Object.fromEntries(
    creations.flatMap(({ address, artifact }) =>
      artifact
        ? [[numbered(artifact.name), { address: getAddress(address), abi: artifact.abi }]]
        : [],
    ),
  )
}

/** The script's own contract, if these artifacts have it. */
export function scriptArtifact({ roots }: DryRun, artifacts: Artifacts): Artifact | undefined {
  const created = roots.find(({ to }) => to === roots.at(-1)?.to)
  return created && artifacts.identify(created.input, 'creation')
}

/** What the script's function returned. forge's own account of it is text, so it is decoded here. */
export function returnsOf(dryRun: DryRun, artifacts: Artifacts): ScriptResult['returns'] {
  const call = dryRun.roots.at(-1)
  const called = call && functionCalledBy(scriptArtifact(dryRun, artifacts)?.abi ?? [], call.input)
  if (!call || !called?.outputs.length) return {}
  const values = decodeAbiParameters(called.outputs, call.output)
  return Object.fromEntries(called.outputs.map(({ name }, index) => [name || index, values[index]]))
}
