import { join } from 'node:path'
import { distance } from 'fastest-levenshtein'
import { attempt } from '../errors/attempt.js'
import { ForkbenchError } from '../errors/error.js'
import { getOrMake } from '../memo/memo.js'
import { type Artifact, readArtifact } from './artifact-file.js'
import type { Build } from './build.js'
import { type CachedArtifact, cachedArtifacts } from './build-cache.js'
import { matchesCode, type Phase } from './bytecode.js'

export type { Artifact } from './artifact-file.js'
export type { Code } from './bytecode.js'

/** The contracts of a build. */
export type Artifacts = {
  /** One contract, by `Name` or `path:Name`. */
  get(id: string): Artifact
  all(): Artifact[]
  /** The contract that some runtime code, or creation code with its arguments, was built from. */
  identify(code: string, phase?: Phase): Artifact | undefined
}

/**
 * The contracts that today's sources and settings produce, each read when first asked for.
 *
 * @example
 * openArtifacts(build).get('src/Token.sol:Token').abi
 */
export function openArtifacts(build: Build): Artifacts {
  const cached = Map.groupBy(cachedArtifacts(build), ({ name }) => name)
  const loaded = new Map<string, Artifact[]>()
  let everything: Artifact[] | undefined
  let everyBuild: Artifact[] | undefined

  const named = (name: string) =>
    getOrMake(loaded, name, () => {
      const bySource = Map.groupBy(cached.get(name) ?? [], ({ source }) => source)
      return [...bySource.values()].map((candidates) => readArtifact(build, candidates))
    })
  const all = () => (everything ??= [...cached.keys()].sort().flatMap(named))

  /** With `compilation_restrictions`, what a test deploys may be another build of a contract. */
  function builds(): Artifact[] {
    everyBuild ??= [...all(), ...[...cached.values()].flatMap(otherBuilds)]
    return everyBuild
  }

  function otherBuilds(candidates: CachedArtifact[]): Artifact[] {
    const taken = named(candidates[0]?.name ?? '').map(({ path }) => path)
    // forge also lists builds whose file a later one has written over.
    return candidates
      .filter(({ path }) => !taken.includes(join(build.out, path)))
      .flatMap((candidate) => attempt(() => readArtifact(build, [candidate])) ?? [])
  }

  return {
    all,
    get(id) {
      const name = id.slice(id.lastIndexOf(':') + 1)
      const path = id.slice(0, Math.max(0, id.lastIndexOf(':'))).replace(/^\.\//, '')
      const matches = withPath(named(name), path)
      if (matches.length > 1) throw ambiguous(id, matches)
      if (matches[0]) return matches[0]
      throw unknown(id, named(name).map(qualifiedName), [...cached.keys()])
    },
    identify(code, phase = 'runtime') {
      const matches = (artifact: Artifact) => matchesCode(artifact[phase], code, phase)
      // Without a metadata hash, a mock that adds nothing has the code of the contract it extends.
      const isOwn = (artifact: Artifact) => artifact.origin === 'own' && matches(artifact)
      // Those that were asked for by name come first, to spare reading every artifact.
      return (
        (everything ?? [...loaded.values()].flat()).find(isOwn) ??
        builds().find(isOwn) ??
        builds().find(matches)
      )
    },
  }
}

/** `path:Name`, as forge names a contract. */
export function qualifiedName({ source, name }: Artifact): string {
  return `${source}:${name}`
}

function withPath(artifacts: Artifact[], path: string): Artifact[] {
  if (!path) return artifacts
  const exact = artifacts.filter(({ source }) => source === path)
  return exact.length > 0 ? exact : artifacts.filter(({ source }) => source.endsWith(`/${path}`))
}

function ambiguous(id: string, matches: Artifact[]): ForkbenchError {
  return new ForkbenchError(
    'CONTRACT_AMBIGUOUS',
    `More than one contract is called "${id}".`,
    `Choose one of: ${matches.map(qualifiedName).sort().join(', ')}.`,
  )
}

function unknown(id: string, elsewhere: string[], names: string[]): ForkbenchError {
  const choices = elsewhere.length > 0 ? elsewhere : nearest(id.replace(/.*:/, ''), names)
  return new ForkbenchError(
    'CONTRACT_UNKNOWN',
    `forge built no contract called "${id}".`,
    choices.length > 0
      ? `Did you mean ${choices.join(' or ')}?`
      : 'Check the name, and that `src` in foundry.toml covers its file.',
  )
}

/** Up to three of `names` that a user may have meant. */
export function nearest(wanted: string, names: string[]): string[] {
  const lower = wanted.toLowerCase()
  return names
    .map((name) => ({ name, gap: distance(lower, name.toLowerCase()) }))
    .filter(({ name, gap }) => gap <= 1 + wanted.length / 3 || name.toLowerCase().includes(lower))
    .filter(({ name }) => name !== wanted)
    .sort((a, b) => a.gap - b.gap)
    .slice(0, 3)
    .map(({ name }) => name)
}
