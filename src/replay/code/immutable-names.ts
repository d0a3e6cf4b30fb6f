import { analyze, definitionOf, metadataOf } from '../../foundry/analysis.js'
import type { Artifact } from '../../foundry/artifacts.js'
import type { Build } from '../../foundry/build.js'

/** An immutable, with the places in the runtime code that hold it. */
export type Immutable = {
  ranges: { start: number }[]
  /** Absent where the compiler could not say. */
  name?: string | undefined
  type?: string | undefined
}

/** A contract's immutables, without their names. */
export function immutablesOf({ runtime }: Artifact): Immutable[] {
  return Object.entries(runtime.immutableReferences ?? {})
    .sort(([a], [b]) => Number(a) - Number(b))
    .map(([, ranges]) => ({ ranges }))
}

/**
 * The same with their names. An artifact knows them by their ids in its own compilation, and another
 * gives other ids in the same order. So they can be named only if the code uses every one.
 */
export async function namedImmutablesOf(artifact: Artifact, build: Build): Promise<Immutable[]> {
  const immutables = immutablesOf(artifact)
  const metadata = metadataOf(artifact)
  const analysis = metadata && (await analyze(build, artifact.source, metadata).catch(() => {}))
  if (!analysis) return immutables
  const contracts = Object.values(analysis.sources).flatMap(({ ast }) => ast.nodes ?? [])
  const own = definitionOf(artifact, analysis)
  const declared = contracts
    .filter(({ id }) => own?.linearizedBaseContracts?.includes(id as number))
    .flatMap(({ nodes = [] }) => nodes.filter(({ mutability }) => mutability === 'immutable'))
    .sort((a, b) => Number(a.id) - Number(b.id))
  if (declared.length !== immutables.length) return immutables
  return immutables.map((immutable, index) => ({
    ...immutable,
    name: declared[index]?.name,
    type: declared[index]?.typeDescriptions?.typeString ?? undefined,
  }))
}
