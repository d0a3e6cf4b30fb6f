import { readFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import type { Abi } from 'viem'
import { ForkbenchError } from '../errors/error.js'
import type { Build } from './build.js'
import type { CachedArtifact } from './build-cache.js'
import type { Code } from './bytecode.js'
import type { Restriction } from './settings.js'
import { type Origin, originOf } from './sources.js'

/** A contract that forge built. */
export type Artifact = {
  name: string
  /** The source file, relative to the Foundry root. */
  source: string
  origin: Origin
  /** The absolute path of its JSON file in `out`. */
  path: string
  abi: Abi
  /** The number of `source` in the compilation that built it. */
  sourceId: number | undefined
  creation: Code
  runtime: Code
  compilerVersion: string | undefined
}

type SolcSettings = {
  compilationTarget?: Record<string, string>
  optimizer?: { runs?: number }
  viaIR?: boolean
  evmVersion?: string
}

/** A Yul object has a `null` ABI and no metadata. */
type ArtifactFile = {
  abi?: Abi | null
  id?: number
  bytecode?: Code | null
  deployedBytecode?: Code | null
  metadata?: { compiler?: { version: string }; settings?: SolcSettings } | null
}

/**
 * Reads the artifact of one contract. forge keeps one for each solc version and compiler profile
 * that ever built it, so this picks the one that today's settings give.
 */
export function readArtifact(build: Build, candidates: CachedArtifact[]): Artifact {
  const read = candidates
    .toSorted((a, b) => preference(build, b).localeCompare(preference(build, a)))
    .map((cached) => ({ cached, file: parseArtifact(join(build.out, cached.path)) }))
  const { cached, file } =
    read.find(({ cached, file }) => obeysRestrictions(build, cached.source, file)) ??
    (read[0] as (typeof read)[number])
  checkIdentity(cached, file)
  const { name, source } = cached
  return {
    name,
    source,
    origin: originOf(build, source, name),
    path: join(build.out, cached.path),
    abi: file.abi ?? [],
    sourceId: file.id,
    creation: file.bytecode ?? { object: '0x' },
    runtime: file.deployedBytecode ?? { object: '0x' },
    compilerVersion: file.metadata?.compiler?.version,
  }
}

/** Sorts last for the pinned solc, then for the default profile, then for the newest solc. */
function preference({ solcVersion }: Build, { solc, compilerProfile }: CachedArtifact): string {
  const padded = solc.replace(/\d+/g, (digits) => digits.padStart(4, '0'))
  return `${+(release(solc) === solcVersion)}${+(compilerProfile === 'default')}${padded}`
}

function obeysRestrictions({ restrictions }: Build, source: string, file: ArtifactFile): boolean {
  return restrictions
    .filter(({ paths }) => posix.matchesGlob(source, paths))
    .every((restriction) => obeys(restriction, file.metadata?.settings ?? {}))
}

function obeys(wanted: Restriction, { optimizer, viaIR = false, evmVersion }: SolcSettings) {
  const runs = optimizer?.runs ?? 0
  return (
    (wanted.via_ir ?? viaIR) === viaIR &&
    (wanted.evm_version ?? evmVersion) === evmVersion &&
    runs >= (wanted.optimizer_runs ?? wanted.min_optimizer_runs ?? 0) &&
    runs <= (wanted.optimizer_runs ?? wanted.max_optimizer_runs ?? Infinity)
  )
}

/** forge does not notice when another contract or another solc has written over an artifact. */
function checkIdentity({ source, solc, path }: CachedArtifact, { metadata }: ArtifactFile): void {
  const [builtFrom = source] = Object.keys(metadata?.settings?.compilationTarget ?? {})
  const builtWith = metadata?.compiler?.version ?? solc
  if (builtFrom === source && release(builtWith) === release(solc)) return
  throw new ForkbenchError(
    'ARTIFACT_DAMAGED',
    `${path} should be ${source} built by solc ${solc}, and is ${builtFrom} built by solc ${release(builtWith)}.`,
    'Run `forge clean`.',
  )
}

function release(version: string): string {
  return version.replace(/[-+].*/, '')
}

function parseArtifact(path: string): ArtifactFile {
  try {
    return JSON.parse(readFileSync(path, 'utf8'))
  } catch {
    throw new ForkbenchError('ARTIFACT_DAMAGED', `${path} is not valid JSON.`, 'Run `forge clean`.')
  }
}
