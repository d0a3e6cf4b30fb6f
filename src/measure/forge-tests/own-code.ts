import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import type { Hex } from 'viem'
import { allCalls } from '../../evm/call-tree.js'
import { OP } from '../../evm/opcodes.js'
import { isPrecompile } from '../../evm/precompiles.js'
import type { Artifact, Artifacts } from '../../foundry/artifacts.js'
import type { Build } from '../../foundry/build.js'
import { type Routine, readSource } from '../../foundry/routines.js'
import { decodeSourceMap, openSourceIds } from '../../foundry/source-maps.js'
import { originOf } from '../../foundry/sources.js'
import type { TestName } from '../../foundry/tests/output.js'
import type { ForgeCall } from '../../foundry/tests/trace.js'
import { identify } from '../abi/callee.js'
import { canReach, programOf } from './bytecode-walk.js'
import type { CodesOf } from './traced-code.js'

/** Whether a call to a test contract, by its calldata, can run one of the repo's own functions. */
export type RunsOwnCode = (input: Hex) => boolean

/**
 * Finds the repo's functions inside test contracts, by solc's source map. They get there from an
 * internal library, a free function or a base contract, and no trace shows when they run.
 */
export function openOwnCode(build: Build, artifacts: Artifacts): (test: TestName) => RunsOwnCode {
  const routines = new Map<string, Routine[]>()

  function ownRoutines(source: string): Routine[] {
    if (!routines.has(source)) {
      // A source map counts bytes, of a text from which forge has dropped carriage returns.
      const text = readFileSync(resolve(build.root, source), 'latin1').replaceAll('\r\n', '\n')
      const isOwn = ({ holder }: Routine) => originOf(build, source, holder?.name ?? '') === 'own'
      routines.set(source, readSource(source, text).routines.filter(isOwn))
    }
    return routines.get(source) as Routine[]
  }

  return ({ file, contract }) => {
    const test = artifacts.all().find(({ source, name }) => source === file && name === contract)
    if (!test) return () => false
    const { object, sourceMap = '' } = test.runtime
    const ownSources = new Map(
      ownSourcesIn(build, sourcePathsOf(build, test), sourceMap).map(([id, path]) => [
        id,
        ownRoutines(path),
      ]),
    )
    if (ownSources.size === 0) return () => false
    const program = programOf(object)
    const ranges = decodeSourceMap(sourceMap)
    const own = program.instructions.filter((pc, index) => {
      const { source = -1, start = -1 } = ranges[index] ?? {}
      return (
        doesWork(program.bytes[pc] as number) &&
        ownSources.get(source)?.some((routine) => start >= routine.start && start < routine.end)
      )
    })
    const wanted = new Set(own)
    return (input) => canReach(program, input, wanted)
  }
}

const holdsOwnCode = new WeakMap<Artifact, boolean>()

/**
 * Whether a call certainly stayed in mocks and dependencies that hold none of the repo's code. A
 * harness holds that of the libraries which it wraps.
 */
export function runsNoOwnCode(
  trace: ForgeCall,
  codesOf: CodesOf,
  { artifacts, build }: { artifacts: Artifacts; build: Build },
): boolean {
  // A cheatcode, a mocked call and a call to a plain account use no gas.
  const ranCode = allCalls(trace).filter(({ to, gasUsed }) => gasUsed > 0 && !isPrecompile(to))
  return ranCode.every((call) => {
    const artifact = identify(artifacts, codesOf(call)[0])
    if (!artifact || artifact.origin === 'own') return false
    if (!holdsOwnCode.has(artifact)) holdsOwnCode.set(artifact, mayHoldOwnCode(build, artifact))
    return !holdsOwnCode.get(artifact)
  })
}

function mayHoldOwnCode(build: Build, artifact: Artifact): boolean {
  const paths = sourcePathsOf(build, artifact)
  if (Object.keys(paths).length === 0) return true
  return [artifact.creation, artifact.runtime].some(
    ({ sourceMap }) => !sourceMap || ownSourcesIn(build, paths, sourceMap).length > 0,
  )
}

const sourceIds = new WeakMap<Build, ReturnType<typeof openSourceIds>>()

function sourcePathsOf(build: Build, artifact: Artifact): Record<string, string> {
  const pathsOf = sourceIds.get(build) ?? openSourceIds(build)
  sourceIds.set(build, pathsOf)
  return pathsOf(artifact)
}

/** The number and the path of each of the repo's own sources that a source map points into. */
function ownSourcesIn(
  build: Build,
  paths: Record<string, string>,
  sourceMap: string,
): [number, string][] {
  return sourcesIn(sourceMap).flatMap((id) => {
    const path = paths[id]
    return path && originOf(build, path, '') === 'own' ? [[id, path]] : []
  })
}

function sourcesIn(sourceMap: string): number[] {
  return [...new Set(sourceMap.match(/(?<=(?:^|;)[-\d]*:[-\d]*:)\d+/g))].map(Number)
}

/** The optimizer shares a block that only returns or reverts between the test's functions and the repo's. */
function doesWork(opcode: number): boolean {
  const moves: number[] = [OP.POP, OP.JUMP, OP.JUMPDEST, OP.PUSH0, OP.REVERT]
  return !moves.includes(opcode) && !(opcode >= OP.DUP1 && opcode <= OP.SWAP16)
}
