import type { AbiFunction, Hex } from 'viem'
import type { Artifact, Artifacts } from '../../foundry/artifacts.js'
import type { Build } from '../../foundry/build.js'
import { matchesCode } from '../../foundry/bytecode.js'
import { selectorOf } from '../../measure/abi/functions.js'
import { type Immutable, immutablesOf, namedImmutablesOf } from './immutable-names.js'

/** Deployed code, and what a call to it returns when it has no storage. */
export type Deployed = { code: Hex; call(input: Hex): Promise<Hex | undefined> }

const PUSH32 = '7f'

/** What some code holds for an immutable. */
export function valueIn(code: Hex, { ranges }: Immutable): Hex {
  const start = 2 + 2 * (ranges[0]?.start ?? 0)
  return `0x${code.slice(start, start + 64)}`
}

/**
 * Each immutable of a new contract, with the value that the deployed code has for it where that is
 * certain: that code is the same contract's, or that of another in the build with an immutable of
 * the same name and type, or it has a getter of that name which returns a word of the code itself.
 */
export async function readDeployedImmutables(
  artifact: Artifact,
  deployed: Deployed,
  { artifacts, build }: { artifacts: Artifacts; build: Build },
): Promise<(Immutable & { value: Hex | undefined })[]> {
  if (isBuiltFrom(deployed.code, artifact))
    return immutablesOf(artifact).map((each) => ({ ...each, value: valueIn(deployed.code, each) }))
  const earlier = artifacts.identify(deployed.code)
  const known = earlier ? await namedImmutablesOf(earlier, build) : []
  const immutables = await namedImmutablesOf(artifact, build)

  async function find({ name, type }: Immutable): Promise<Hex | undefined> {
    if (!name || immutables.filter((each) => each.name === name).length > 1) return undefined
    const [twin, ...others] = known.filter((each) => each.name === name)
    if (twin)
      return twin.type === type && others.length === 0 ? valueIn(deployed.code, twin) : undefined
    const getter = artifact.abi.find(
      (item): item is AbiFunction =>
        item.type === 'function' && item.name === name && item.inputs.length === 0,
    )
    const value = getter && (await deployed.call(selectorOf(getter)))
    // A getter of storage returns zero here, and code often holds a word of zeros.
    const isInCode = value?.length === 66 && deployed.code.includes(PUSH32 + value.slice(2))
    return isInCode && BigInt(value) !== 0n ? value : undefined
  }
  return Promise.all(immutables.map(async (each) => ({ ...each, value: await find(each) })))
}

/** Code that differs only in solc's hash of the source is the same: a comment moves that. */
function isBuiltFrom(code: Hex, { runtime }: Artifact): boolean {
  const metadataDigits = 2 * (Number.parseInt(runtime.object.slice(-4), 16) + 2)
  const hasMetadata = /^a[1-4]6[45]/.test(runtime.object.slice(-metadataDigits))
  if (!hasMetadata || code.length !== runtime.object.length)
    return matchesCode(runtime, code, 'runtime')
  const withOurMetadata = code.slice(0, -metadataDigits) + runtime.object.slice(-metadataDigits)
  return matchesCode(runtime, withOurMetadata, 'runtime')
}
