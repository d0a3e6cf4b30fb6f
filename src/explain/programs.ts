import { messageOf } from '../errors/error.js'
import { analyze, metadataOf } from '../foundry/analysis.js'
import { readArtifact } from '../foundry/artifact-file.js'
import type { Artifact } from '../foundry/artifacts.js'
import type { Build } from '../foundry/build.js'
import { cachedArtifacts } from '../foundry/build-cache.js'
import { matchesCode, type Phase } from '../foundry/bytecode.js'
import { openSourceIds } from '../foundry/source-maps.js'
import { type AbiNames, namesIn } from './names.js'
import { type Compilation, openSource, type ProgramSource } from './program-source.js'
import { indexStatements } from './source/statements.js'
import { creates, type TracedCall } from './trace.js'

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
  find(call: TracedCall): Promise<Program | undefined>
  /** The functions and events of every artifact. */
  names(): AbiNames
}

/** Each contract is analysed when a call first reaches it. */
export function openPrograms(artifacts: () => Artifact[], build: Build | undefined): Programs {
  const analyses = new Map<string, Promise<Pick<Compilation, 'analysis' | 'statements'>>>()
  const programs = new Map<string, Promise<Program>>()
  let index: ReturnType<typeof indexArtifacts> | undefined

  /** The list grows when more of the project is built during a run. */
  function current() {
    const all = artifacts()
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
        statements: indexStatements(analysis),
      }))
    analyses.set(key, analyzed)
    const paths = current().sourceIds?.(artifact) ?? {}
    const viaIr = metadata.settings.viaIR ?? false
    return { artifact, source: openSource(artifact, phase, { ...(await analyzed), paths, viaIr }) }
  }

  return {
    names: () => current().names(),
    async find(call) {
      const phase = creates(call) ? 'creation' : 'runtime'
      const artifact = call.code === '0x' ? undefined : current().identify(call.code, phase)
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

function indexArtifacts(all: Artifact[], build: Build | undefined) {
  // Without a metadata hash, a mock that adds nothing has the code of the contract it extends.
  const ownFirst = all.toSorted((a, b) => +(b.origin === 'own') - +(a.origin === 'own'))
  let others: Artifact[] | undefined
  let names: AbiNames | undefined
  return {
    all,
    sourceIds: build && openSourceIds(build),
    names: () => (names ??= namesIn(ownFirst.map(({ abi }) => abi))),
    identify(code: string, phase: Phase): Artifact | undefined {
      const matches = (artifact: Artifact) => matchesCode(artifact[phase], code, phase)
      const found = ownFirst.find(matches)
      if (!found && build) others ??= otherBuilds(all, build)
      return found ?? others?.find(matches)
    },
  }
}

/** A contract is built again for each solc version and compiler profile of those that import it. */
function otherBuilds(chosen: Artifact[], build: Build): Artifact[] {
  const paths = new Set(chosen.map(({ path }) => path))
  const byContract = Map.groupBy(cachedArtifacts(build), ({ source, name }) => `${source}:${name}`)
  return [...byContract.values()]
    .filter((builds) => builds.length > 1)
    .flat()
    .flatMap((cached) => {
      try {
        return readArtifact(build, [cached])
      } catch {
        // forge also lists builds whose file a later one has written over.
        return []
      }
    })
    .filter(({ path }) => !paths.has(path))
}
