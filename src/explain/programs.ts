import { messageOf } from '../errors/error.js'
import { creates, type TracedCall } from '../evm/call-tree.js'
import { type Analysis, analyze, metadataOf } from '../foundry/analysis.js'
import type { Artifact, Artifacts } from '../foundry/artifacts.js'
import type { Build } from '../foundry/build.js'
import type { Phase } from '../foundry/bytecode.js'
import { openSourceIds } from '../foundry/source-maps.js'
import { type AbiNames, namesIn } from './names.js'
import { type Compilation, openSource, type ProgramSource } from './program-source.js'
import { indexStatements, type Statements } from './source/statements.js'

/** Code that forge built. */
export type Program = {
  artifact: Artifact
  /** Absent for Yul and Vyper, and where `missing` says why. */
  source?: ProgramSource | undefined
  missing?: string
}

/** The contracts of a build, as explaining needs them. */
export type Programs = {
  /** Recognises the code of a call among the artifacts, whoever deployed it. */
  find(call: TracedCall, code: string | undefined): Promise<Program | undefined>
  /** The functions and events of every artifact. */
  names(): AbiNames
}

/** Each contract is analysed when a call first reaches it. */
export function openPrograms(artifacts: Artifacts, build: Build | undefined): Programs {
  const analyses = new Map<string, Promise<Pick<Compilation, 'analysis' | 'statements'>>>()
  const programs = new Map<string, Promise<Program>>()
  let index: ReturnType<typeof indexArtifacts> | undefined

  /** The list grows when more of the project is built during a run. */
  function current() {
    const all = artifacts.all()
    if (index?.all.length !== all.length) index = indexArtifacts(all, build)
    return index
  }

  async function load(artifact: Artifact, phase: Phase): Promise<Program> {
    const metadata = metadataOf(artifact)
    if (!build || !metadata) return { artifact }
    const key = `${artifact.source} ${artifact.compilerVersion}`
    const analyzed =
      analyses.get(key) ??
      analyze(build, artifact.source, metadata).then((analysis) => ({
        analysis,
        statements: statementsOf(analysis),
      }))
    analyses.set(key, analyzed)
    const paths = current().sourceIds?.(artifact) ?? {}
    const viaIr = metadata.settings.viaIR ?? false
    return { artifact, source: openSource(artifact, phase, { ...(await analyzed), paths, viaIr }) }
  }

  return {
    names: () => current().names(),
    async find(call, code = '0x') {
      const phase = creates(call) ? 'creation' : 'runtime'
      const artifact = code === '0x' ? undefined : artifacts.identify(code, phase)
      if (!artifact) return undefined
      const key = `${phase} ${artifact.path}`
      const program =
        programs.get(key) ??
        load(artifact, phase).catch((error) => ({
          artifact,
          missing: `no lines or variables for ${artifact.name}: ${messageOf(error)}`,
        }))
      programs.set(key, program)
      return program
    },
  }
}

const indexed = new WeakMap<Analysis['sources'], Statements>()

function statementsOf(analysis: Analysis): Statements {
  if (!indexed.has(analysis.sources)) indexed.set(analysis.sources, indexStatements(analysis))
  return indexed.get(analysis.sources) as Statements
}

function indexArtifacts(all: Artifact[], build: Build | undefined) {
  const ownFirst = all.toSorted((a, b) => +(b.origin === 'own') - +(a.origin === 'own'))
  let names: AbiNames | undefined
  return {
    all,
    sourceIds: build && openSourceIds(build),
    names: () => (names ??= namesIn(ownFirst.map(({ abi }) => abi))),
  }
}
