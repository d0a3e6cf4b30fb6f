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
import { memoize } from '../../memo/memo.js'
import { identify } from '../abi/callee.js'
import { canReach, programOf } from './bytecode-walk.js'
import type { CodesOf } from './traced-code.js'

/** Whether a call to a test contract, by its calldata, can run one of the repo's own functions. */
export type RunsOwnCode = (input: Hex) => boolean

/** Which of a build's contracts hold the repo's own code, by solc's source maps. */
export type OwnCode = ReturnType<typeof openOwnCode>

/** Reads each source and each source map when first asked about it. */
export function openOwnCode(build: Build, artifacts: Artifacts) {
  const pathsOf = openSourceIds(build)

  const ownRoutines = memoize((source: string) => {
    // A source map counts bytes, of a text from which forge has dropped carriage returns.
    const text = readFileSync(resolve(build.root, source), 'latin1').replaceAll('\r\n', '\n')
    const isOwn = ({ holder }: Routine) => originOf(build, source, holder?.name ?? '') === 'own'
    return readSource(source, text).routines.filter(isOwn)
  })

  /** The repo's own sources that a source map points into, by their numbers. */
  function ownSourcesIn(artifact: Artifact, sourceMap: string): Map<number, string> {
    const paths = pathsOf(artifact)
    const sources = sourcesIn(sourceMap).map((id) => [id, paths[id] ?? ''] as const)
    return new Map(sources.filter(([, path]) => path && originOf(build, path, '') === 'own'))
  }

  const mayHoldOwnCode = memoize(
    (artifact: Artifact) =>
      artifact.origin === 'own' ||
      Object.keys(pathsOf(artifact)).length === 0 ||
      [artifact.creation, artifact.runtime].some(
        ({ sourceMap }) => !sourceMap || ownSourcesIn(artifact, sourceMap).size > 0,
      ),
  )

  /**
   * The repo's functions get into a test contract from an internal library, a free function or a
   * base contract, and no trace shows when they run.
   */
  function inTest({ file, contract }: TestName): RunsOwnCode {
    const test = artifacts.all().find(({ source, name }) => source === file && name === contract)
    const { object = '', sourceMap = '' } = test?.runtime ?? {}
    const ownSources = test && ownSourcesIn(test, sourceMap)
    if (!ownSources?.size) return () => false
    const program = programOf(object)
    const ranges = decodeSourceMap(sourceMap)
    const own = program.instructions.filter((pc, index) => {
      const { source = -1, start = -1 } = ranges[index] ?? {}
      const path = doesWork(program.bytes[pc] as number) && ownSources.get(source)
      return path && ownRoutines(path).some((each) => start >= each.start && start < each.end)
    })
    const wanted = new Set(own)
    return (input) => canReach(program, input, wanted)
  }

  /**
   * Whether a call certainly stayed in mocks and dependencies that hold none of the repo's code. A
   * harness holds that of the libraries which it wraps.
   */
  function isAbsentFrom(trace: ForgeCall, codesOf: CodesOf): boolean {
    // A cheatcode, a mocked call and a call to a plain account use no gas.
    const ranCode = allCalls(trace).filter(({ to, gasUsed }) => gasUsed > 0 && !isPrecompile(to))
    return ranCode.every((call) => {
      const artifact = identify(artifacts, codesOf(call)[0])
      return artifact && !mayHoldOwnCode(artifact)
    })
  }

  return { inTest, isAbsentFrom }
}

function sourcesIn(sourceMap: string): number[] {
  return [...new Set(sourceMap.match(/(?<=(?:^|;)[-\d]*:[-\d]*:)\d+/g))].map(Number)
}

/** The optimizer shares a block that only returns or reverts between the test's functions and the repo's. */
function doesWork(opcode: number): boolean {
  const moves: number[] = [OP.POP, OP.JUMP, OP.JUMPDEST, OP.PUSH0, OP.REVERT]
  return !moves.includes(opcode) && !(opcode >= OP.DUP1 && opcode <= OP.SWAP16)
}
