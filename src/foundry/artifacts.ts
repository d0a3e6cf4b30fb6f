import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { basename, join, resolve } from 'node:path'
import { distance } from 'fastest-levenshtein'
import type { Abi } from 'viem'
import { ForkbenchError } from '../errors/error.js'
import type { Build } from './build.js'

type Places = Record<string, { start: number; length: number }[]>

export type Code = {
  /** Hex, with placeholders until its libraries are linked. */
  object: string
  /** Where a library's address goes, by source file and library name, in bytes. */
  linkReferences?: Record<string, Places>
  immutableReferences?: Places
  sourceMap?: string
}

export type Artifact = {
  name: string
  /** The source file, relative to the Foundry root. */
  source: string
  abi: Abi
  /** The number of `source` in the compilation that built it. */
  sourceId: number | undefined
  creation: Code
  runtime: Code
  compilerVersion: string | undefined
}

type ForgeArtifact = {
  abi?: Abi
  id?: number
  bytecode?: Code
  deployedBytecode?: Code
  metadata?: {
    compiler?: { version: string }
    settings?: { compilationTarget?: Record<string, string> }
  }
}

/**
 * The contracts in forge's `out`, each read when first asked for.
 *
 * @example
 * openArtifacts(build).get('src/Token.sol:Token').abi
 */
export function openArtifacts(build: Pick<Build, 'root' | 'out'>) {
  const filesByName = Map.groupBy(artifactFiles(build.out), contractName)
  const loaded = new Map<string, Artifact[]>()

  function named(name: string): Artifact[] {
    const known = loaded.get(name)
    if (known) return known
    const found = (filesByName.get(name) ?? [])
      .map((file) => readArtifact(build.out, file))
      .filter((artifact) => isCurrent(build.root, artifact))
    // A source that was built with several compilers has a file for each; the last one wins.
    const distinct = [...new Map(found.map((artifact) => [artifact.source, artifact])).values()]
    loaded.set(name, distinct)
    return distinct
  }

  return {
    /** One contract, by `Name` or `path:Name`. */
    get(id: string): Artifact {
      const name = id.slice(id.lastIndexOf(':') + 1)
      const matches = withPath(
        named(name),
        id.slice(0, Math.max(0, id.lastIndexOf(':'))).replace(/^\.\//, ''),
      )
      if (matches.length > 1) throw ambiguous(id, matches)
      if (matches[0]) return matches[0]
      throw unknown(id, named(name).map(qualifiedName), [...filesByName.keys()])
    },
    all: (): Artifact[] => [...filesByName.keys()].flatMap(named),
  }
}

export function qualifiedName({ source, name }: Artifact): string {
  return `${source}:${name}`
}

/** Ordered so that `Name.json` comes after `Name.0.8.28.json`, and that after `Name.0.8.9.json`. */
function artifactFiles(out: string): string[] {
  if (!existsSync(out)) return []
  return readdirSync(out, { recursive: true, encoding: 'utf8' })
    .filter((file) => /\.(sol|vy|yul)[\\/][^\\/]+\.json$/.test(file))
    .filter((file) => !/\.(abi|metadata)\.json$/.test(file))
    .sort((a, b) => compare(sortKey(a), sortKey(b)))
}

function sortKey(file: string): string {
  const plain = basename(file) === `${contractName(file)}.json`
  return `${+plain}${file.replace(/\d+/g, (digits) => digits.padStart(4, '0'))}`
}

function compare(a: string, b: string): number {
  return a < b ? -1 : +(a > b)
}

function contractName(file: string): string {
  return basename(file).replace(/\..*/, '')
}

function readArtifact(out: string, file: string): Artifact {
  const { abi = [], id, bytecode, deployedBytecode, metadata } = parseArtifact(join(out, file))
  return {
    name: contractName(file),
    source: Object.keys(metadata?.settings?.compilationTarget ?? {})[0] ?? '',
    abi,
    sourceId: id,
    creation: bytecode ?? { object: '0x' },
    runtime: deployedBytecode ?? { object: '0x' },
    compilerVersion: metadata?.compiler?.version,
  }
}

function parseArtifact(path: string): ForgeArtifact {
  try {
    return JSON.parse(readFileSync(path, 'utf8'))
  } catch {
    throw new ForkbenchError('ARTIFACT_DAMAGED', `${path} is not valid JSON.`, 'Run `forge clean`.')
  }
}

/** forge leaves the artifacts of deleted and renamed contracts in `out`. */
function isCurrent(root: string, { source, name }: Artifact): boolean {
  if (!source.endsWith('.sol')) return true
  const path = resolve(root, source)
  if (!existsSync(path)) return false
  const declared = readFileSync(path, 'utf8').matchAll(
    /\b(?:contract|library|interface)\s+(?=([\w$]+))/g,
  )
  return declared.some((match) => match[1] === name)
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

function nearest(wanted: string, names: string[]): string[] {
  const lower = wanted.toLowerCase()
  return names
    .map((name) => ({ name, gap: distance(lower, name.toLowerCase()) }))
    .filter(({ name, gap }) => gap <= 1 + wanted.length / 3 || name.toLowerCase().includes(lower))
    .filter(({ name }) => name !== wanted)
    .sort((a, b) => a.gap - b.gap)
    .slice(0, 3)
    .map(({ name }) => name)
}
