import { messageOf } from '../errors/error.js'
import { creates, type TracedCall } from '../evm/call-tree.js'
import { type Analysis, analyze, metadataOf } from '../foundry/analysis.js'
import type { Artifact, Artifacts } from '../foundry/artifacts.js'
import type { Build } from '../foundry/build.js'
import type { Phase } from '../foundry/bytecode.js'
import { openSourceIds } from '../foundry/source-maps.js'
import { getOrMake, memoize } from '../memo/memo.js'
import { type AbiNames, namesOf } from './names.js'
import { openSource, type ProgramSource } from './program-source.js'
import { indexStatements } from './source/statements.js'

/** Code that forge built. */
export type Program = {
  artifact: Artifact
  /** Absent for Yul and Vyper, and where `missing` says why. */
  source?: ProgramSource | undefined
  missing?: string
}

/** The contracts of a build, as explaining needs them. */
export type Programs = ReturnType<typeof openPrograms>

/** Each contract is analysed when a call first reaches it. */
export function openPrograms(artifacts: Artifacts, build: Build | undefined) {
  const analyses = new Map<string, Promise<Analysis>>()
  const programs = new Map<string, Promise<Program>>()
  const statementsOf = memoize(indexStatements)
  // These go by the number of artifacts, which grows when more of the project is built during a run.
  const sourceIds = new Map<number, ReturnType<typeof openSourceIds>>()
  const names = new Map<number, AbiNames>()

  async function load(artifact: Artifact, phase: Phase): Promise<Program> {
    const metadata = metadataOf(artifact)
    if (!build || !metadata) return { artifact }
    const { source, compilerVersion } = artifact
    const paths = getOrMake(sourceIds, artifacts.all().length, () => openSourceIds(build))(artifact)
    const analysis = await getOrMake(analyses, `${source} ${compilerVersion}`, () =>
      analyze(build, source, metadata),
    )
    const viaIr = metadata.settings.viaIR ?? false
    const compilation = { analysis, statements: statementsOf(analysis), paths, viaIr }
    return { artifact, source: openSource(artifact, phase, compilation) }
  }

  return {
    /** The functions and events of every artifact. */
    names: () => getOrMake(names, artifacts.all().length, () => namesIn(artifacts.all())),
    /** Recognises the code of a call among the artifacts, whoever deployed it. */
    async find(call: TracedCall, code = '0x'): Promise<Program | undefined> {
      const phase = creates(call) ? 'creation' : 'runtime'
      const artifact = code === '0x' ? undefined : artifacts.identify(code, phase)
      if (!artifact) return undefined
      return getOrMake(programs, `${phase} ${artifact.path}`, () =>
        load(artifact, phase).catch((error) => ({
          artifact,
          missing: `no lines or variables for ${artifact.name}: ${messageOf(error)}`,
        })),
      )
    },
  }
}

/** Where artifacts differ on a selector, the first of the repo's own counts. */
function namesIn(all: Artifact[]): AbiNames {
  const ownFirst = all.toSorted((a, b) => +(b.origin === 'own') - +(a.origin === 'own'))
  return new Map(ownFirst.reverse().flatMap(({ abi }) => [...namesOf(abi)]))
}
