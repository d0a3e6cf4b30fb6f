import { existsSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs'
import { homedir } from 'node:os'
import { join, resolve } from 'node:path'
import { setImmediate } from 'node:timers/promises'
import { z } from 'zod'
import { readNote } from '../files/read.js'
import { digestOf } from '../files/stamp.js'
import { writeAtomically } from '../files/write.js'
import { getOrMake } from '../memo/memo.js'
import type { Artifact } from './artifacts.js'
import type { AstNode, StorageLayout } from './ast.js'
import type { Build } from './build.js'

/** What solc knows of some source files and their imports, short of bytecode. */
export type Analysis = {
  /** By path. */
  sources: Record<string, { ast: AstNode; text: string }>
  /** Those in the files themselves, by path and name. */
  contracts?: Record<string, Record<string, { storageLayout?: StorageLayout }>>
}

type Metadata = {
  compiler: { version: string }
  settings: { remappings?: string[]; evmVersion?: string; viaIR?: boolean }
  sources: Record<string, { keccak256: string }>
}

type SolcOutput = Pick<Analysis, 'contracts'> & {
  errors?: { severity: string; message: string }[]
  sources: Record<string, { ast?: AstNode }>
}

/** How solc built an artifact, if solc built it from Solidity. */
export function metadataOf({ source, path }: Artifact): Metadata | undefined {
  if (!source.endsWith('.sol')) return undefined
  return JSON.parse(readFileSync(path, 'utf8')).metadata ?? undefined
}

/** An artifact's contract in the AST. */
export function definitionOf({ source, name }: Artifact, { sources }: Analysis) {
  const nodes = sources[source]?.ast.nodes
  return nodes?.find((each) => each.nodeType === 'ContractDefinition' && each.name === name)
}

/** Files that one run of solc can take, each with the metadata of an artifact from it. */
type Batch = { files: Map<string, Metadata>; analysed: Promise<Analysis> }

const waiting = new Map<string, Batch>()

/** These declare logs and cheatcodes, and their ASTs are larger than those of most repos. */
const ONLY_FOR_FORGE = /forge-std\/(src\/)?(console2?|safeconsole|Vm)\.sol$/

const KEPT_FORMAT = 2
const MOST_KEPT_BYTES = 2 ** 28

/**
 * The ASTs and storage layouts behind an artifact. Asking forge for them would change its settings,
 * and so rebuild the project now and again at the user's next `forge build`. solc gives them without
 * making bytecode, which is quick, and the answer is kept in `.forkbench/analysis/`. Files that are
 * asked for at the same time take one run of solc, since most of what they import is the same.
 */
export async function analyze(build: Build, source: string, metadata: Metadata): Promise<Analysis> {
  const { remappings, evmVersion } = metadata.settings
  const key = digestOf([build.root, metadata.compiler.version, remappings, evmVersion])
  const batch = getOrMake(waiting, key, () => {
    const files = new Map<string, Metadata>()
    const analysed = setImmediate().then(() => {
      waiting.delete(key)
      const all = [...files.values()].flatMap(({ sources }) => Object.entries(sources))
      const sources = Object.fromEntries(all.sort())
      return analyzeAll(build, [...files.keys()].sort(), { ...metadata, sources })
    })
    return { files, analysed }
  })
  batch.files.set(source, metadata)
  return batch.analysed
}

async function analyzeAll(build: Build, files: string[], metadata: Metadata): Promise<Analysis> {
  const version = metadata.compiler.version.replace(/[-+].*/, '')
  const folder = join(build.root, '.forkbench', 'analysis')
  const path = join(folder, `${digestOf([files, version]).slice(0, 16)}.json`)
  const key = digestOf([KEPT_FORMAT, metadata.sources, metadata.settings.remappings])
  const kept = readNote(path, z.object({ key: z.literal(key), analysis: z.custom<Analysis>() }))
  if (kept) return kept.analysis
  const analysis = await runSolc(findSolc(build, version), build.root, files, metadata)
  try {
    writeAtomically(path, JSON.stringify({ key, analysis }))
    removeOldest(folder)
  } catch {
    // In a folder that cannot be written to, the next run asks solc again.
  }
  return analysis
}

function removeOldest(folder: string): void {
  const files = readdirSync(folder).map((name) => ({ name, ...statSync(join(folder, name)) }))
  let bytes = 0
  for (const { name, size } of files.sort((a, b) => b.mtimeMs - a.mtimeMs)) {
    bytes += size
    if (bytes > MOST_KEPT_BYTES) rmSync(join(folder, name), { force: true })
  }
}

/** The executable that `foundry.toml` names, or else the one that forge downloaded. */
function findSolc({ root, solc }: Build, version: string): string {
  if (solc && !/^(solc:)?\d+\.\d+\.\d+/.test(solc))
    return existsSync(resolve(root, solc)) ? resolve(root, solc) : solc
  const { XDG_DATA_HOME, APPDATA } = process.env
  const home = homedir()
  const dataFolders = [XDG_DATA_HOME, APPDATA, `${home}/.local/share`]
  const found = [...dataFolders, `${home}/Library/Application Support`]
    .flatMap((folder) => (folder ? join(folder, 'svm') : []))
    .toSpliced(0, 0, join(home, '.svm'))
    .map((folder) => join(folder, version, `solc-${version}`))
    .find(existsSync)
  if (!found) throw new Error(`solc ${version} is not where forge keeps its compilers`)
  return found
}

async function runSolc(solc: string, root: string, files: string[], metadata: Metadata) {
  const texts = await readSources(root, metadata)
  const { remappings, evmVersion } = metadata.settings
  const outputsOf = (path: string) => ({
    ...(!ONLY_FOR_FORGE.test(path) && { '': ['ast'] }),
    ...(files.includes(path) && { '*': ['storageLayout'] }),
  })
  const input = {
    language: 'Solidity',
    sources: Object.fromEntries(
      [...texts].map(([path, text]) => [path, { content: emptyIfUnused(path, texts) ?? text }]),
    ),
    settings: {
      remappings,
      evmVersion,
      outputSelection: Object.fromEntries([...texts.keys()].map((path) => [path, outputsOf(path)])),
    },
  }
  const { execa } = await import('execa')
  const options = { cwd: root, input: JSON.stringify(input), maxBuffer: 2 ** 28, reject: false }
  const { failed, stdout, shortMessage } = await execa(solc, ['--standard-json'], options)
  if (failed) throw new Error(shortMessage)
  const { errors, sources, contracts }: SolcOutput = JSON.parse(stdout)
  const error = errors?.find(({ severity }) => severity === 'error')
  if (error) throw new Error(`solc says: ${error.message}`)
  const withAsts = Object.entries(sources).flatMap(([path, { ast }]) =>
    ast ? [[path, { ast, text: texts.get(path) ?? '' }] as const] : [],
  )
  return { sources: Object.fromEntries(withAsts), contracts }
}

/** forge-std imports two libraries of logs, which take solc longer to check than most repos do. */
function emptyIfUnused(path: string, texts: Map<string, string>): string | undefined {
  const name = /forge-std\/src\/(console|safeconsole)\.sol$/.exec(path)?.[1]
  const use = new RegExp(`\\b${name}2?\\s*(\\.\\s*log|for\\b|as\\s+(?!console2))`)
  return name && !texts.values().some((text) => use.test(text)) ? `library ${name} {}` : undefined
}

/** The very text that was compiled, since a source map counts its bytes. */
async function readSources(root: string, { sources }: Metadata): Promise<Map<string, string>> {
  const { keccak256 } = await import('viem/utils')
  return new Map(
    Object.entries(sources).map(([path, built]) => {
      const onDisk = readFileSync(resolve(root, path), 'utf8')
      // forge drops carriage returns before it compiles.
      const text = [onDisk.replaceAll('\r\n', '\n'), onDisk].find(
        (each) => keccak256(Buffer.from(each)) === built.keccak256,
      )
      if (text === undefined) throw new Error(`${path} is not the text that forge compiled`)
      return [path, text]
    }),
  )
}
