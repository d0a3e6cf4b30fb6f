import { lengthOf } from '../evm/opcodes.js'
import type { Analysis } from '../foundry/analysis.js'
import type { Artifact } from '../foundry/artifacts.js'
import type { AstNode } from '../foundry/ast.js'
import type { Phase } from '../foundry/bytecode.js'
import { decodeSourceMap } from '../foundry/source-maps.js'
import { createAligner } from './align.js'
import type { Hint } from './evidence.js'
import { namesOf } from './names.js'
import { deploymentGraph, functionGraph } from './source/functions.js'
import { basesOf, entryFor } from './source/inheritance.js'
import type { Statement, Statements } from './source/statements.js'
import { type FieldsAt, openLayout } from './storage-names.js'

/** The same hint for instructions that only arrange the stack, and for the others. */
export type Hints = { weak: Hint; strong: Hint }

/** Where a call starts in the source, and how to follow it from there. */
export type Entry = { statement: Statement; align: ReturnType<typeof createAligner> }

/** What the source says of a contract's creation or runtime code. */
export type ProgramSource = {
  statements: Statements
  isLibrary: boolean
  /** By pc. */
  hints: (Hints | undefined)[]
  fieldsAt: FieldsAt | undefined
  entryFor(input: string): Entry | undefined
}

/** All that is known of how an artifact was compiled. */
export type Compilation = {
  analysis: Analysis
  statements: Statements
  /** By the ids in the source map. */
  paths: Record<string, string>
  viaIr: boolean
}

const HOLDS_STATEMENTS =
  /Definition$|^(InlineAssembly|ModifierInvocation|Yul(If|Switch|ForLoop))$|^(If|For|While|DoWhile|Try)Statement$/

/** Joins an artifact's source map to the AST and the storage layout of its contract. */
export function openSource(
  artifact: Artifact,
  phase: Phase,
  compilation: Compilation,
): ProgramSource | undefined {
  const { analysis, statements, viaIr } = compilation
  const contract = analysis.sources[artifact.source]?.ast.nodes?.find(
    ({ nodeType, name }) => nodeType === 'ContractDefinition' && name === artifact.name,
  )
  if (!contract) return undefined
  const source = { statements, viaIr, bases: basesOf(contract, statements) }
  const layout = analysis.layouts[artifact.name]
  const deployment = deploymentOf(artifact, contract, statements)
  const entries = new Map<Statement, Entry>()
  return {
    statements,
    isLibrary: contract.contractKind === 'library',
    hints: hintsByPc(artifact, phase, compilation),
    fieldsAt: layout && openLayout(layout),
    entryFor(input) {
      const member = phase === 'runtime' ? entryFor(source.bases, input) : undefined
      const statement = phase === 'runtime' ? member && statements.of(member) : deployment
      // Before solc 0.6 the AST has no selectors, and every call would seem to reach the fallback.
      const isInAbi = member && namesOf(artifact.abi).functions.has(input.slice(0, 10))
      if (!statement || (isInAbi && !member.functionSelector)) return undefined
      if (!entries.has(statement)) {
        const graph = (member ? functionGraph : deploymentGraph)(source, statement)
        entries.set(statement, { statement, align: createAligner(graph) })
      }
      return entries.get(statement)
    },
  }
}

/** Stands for a deployment as a whole, which a contract has even without a constructor. */
function deploymentOf({ source, name }: Artifact, node: AstNode, statements: Statements) {
  const written = node.nodes?.find(({ kind }) => kind === 'constructor')
  const owner = { file: source, scope: `${name}.constructor` }
  return (written && statements.of(written)) ?? { node, start: 0, end: 0, parent: undefined, owner }
}

function hintsByPc(artifact: Artifact, phase: Phase, { statements, paths }: Compilation) {
  const { object, sourceMap = '' } = artifact[phase]
  const made = [new Map<Statement, Hints>(), new Map<Statement, Hints>()] as const
  const hints = new Array<Hints | undefined>(object.length / 2)
  let pc = 0
  for (const { source, start, length } of decodeSourceMap(sourceMap)) {
    const statement = statements.around(paths[source] ?? '', start, length)
    if (statement) {
      // What lies in a function but in none of its statements, such as a parameter, can be anywhere.
      const isAll = !statement.parent || statement.end - statement.start === length
      const whole = isAll && HOLDS_STATEMENTS.test(statement.node.nodeType)
      const known = made[whole ? 1 : 0]
      const hint = (weak: boolean) => ({ statement, whole, weak })
      if (!known.has(statement)) known.set(statement, { weak: hint(true), strong: hint(false) })
      hints[pc] = known.get(statement)
    }
    pc += lengthOf(Number.parseInt(object.slice(2 + 2 * pc, 4 + 2 * pc), 16))
  }
  return hints
}
