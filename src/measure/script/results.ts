import type { AbiFunction, Hex } from 'viem'
import { decodeAbiParameters, getAddress } from 'viem/utils'
import type { Artifact, Artifacts } from '../../foundry/artifacts.js'
import type { DryRun } from '../../foundry/scripts/dry-run.js'
import { selectorOf } from '../abi/functions.js'
import type { Creation } from './steps.js'
import type { ScriptResult } from './types.js'

/** Gives each name back as it is the first time, then with ` #2`, ` #3` and so on. */
export function createNumbering(): (name: string) => string {
  const counts = new Map<string, number>()
  return (name) => {
    const count = (counts.get(name) ?? 0) + 1
    counts.set(name, count)
    return count === 1 ? name : `${name} #${count}`
  }
}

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
export function scriptArtifact({ phases }: DryRun, artifacts: Artifacts): Artifact | undefined {
  const roots = phases.flatMap(([root]) => root ?? [])
  const created = roots.find(({ to }) => to === roots.at(-1)?.to)
  return created && artifacts.identify(created.input, 'creation')
}

/** What the script's function returned. forge's own account of it is text, so it is decoded here. */
export function returnsOf(dryRun: DryRun, artifacts: Artifacts): ScriptResult['returns'] {
  const call = dryRun.phases.at(-1)?.[0]
  const called = scriptArtifact(dryRun, artifacts)?.abi.find(
    (item): item is AbiFunction =>
      item.type === 'function' && call?.input.slice(0, 10) === selectorOf(item),
  )
  if (!called?.outputs.length) return {}
  const values = decodeAbiParameters(called.outputs, call?.output as Hex)
  return Object.fromEntries(called.outputs.map(({ name }, index) => [name || index, values[index]]))
}
