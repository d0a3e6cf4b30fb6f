import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import type { Hex } from 'viem'
import { OP } from '../../evm/opcodes.js'
import type { Artifacts } from '../../foundry/artifacts.js'
import type { Build } from '../../foundry/build.js'
import { type Routine, readSource } from '../../foundry/routines.js'
import { decodeSourceMap, openSourceIds } from '../../foundry/source-maps.js'
import { originOf } from '../../foundry/sources.js'
import type { TestName } from '../../foundry/tests/output.js'
import { canReach, programOf } from './bytecode-walk.js'

/** Whether a call to a test contract, by its calldata, can run one of the repo's own functions. */
export type RunsOwnCode = (input: Hex) => boolean

/**
 * Finds the repo's functions inside test contracts, by solc's source map. They get there from an
 * internal library, a free function or a base contract, and no trace shows when they run.
 */
export function openOwnCode(build: Build, artifacts: Artifacts): (test: TestName) => RunsOwnCode {
  let sourceIds: ReturnType<typeof openSourceIds> | undefined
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
    sourceIds ??= openSourceIds(build)
    const paths = sourceIds(test)
    const ownSources = new Map(
      sourcesIn(sourceMap).flatMap((id) => {
        const path = paths[id]
        return path && originOf(build, path, '') === 'own' ? [[id, ownRoutines(path)]] : []
      }),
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

function sourcesIn(sourceMap: string): number[] {
  return [...new Set(sourceMap.match(/(?<=(?:^|;)[-\d]*:[-\d]*:)\d+/g))].map(Number)
}

/** The optimizer shares a block that only returns or reverts between the test's functions and the repo's. */
function doesWork(opcode: number): boolean {
  const moves: number[] = [OP.POP, OP.JUMP, OP.JUMPDEST, OP.PUSH0, OP.REVERT]
  return !moves.includes(opcode) && !(opcode >= OP.DUP1 && opcode <= OP.SWAP16)
}
