import { lengthOf } from '../evm/opcodes.js'
import { type Analysis, definitionOf } from '../foundry/analysis.js'
import type { Artifact } from '../foundry/artifacts.js'
import type { AstNode } from '../foundry/ast.js'
import type { Phase } from '../foundry/bytecode.js'
import { decodeSourceMap } from '../foundry/source-maps.js'
import { memoize } from '../memo/memo.js'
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
type Compilation = {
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
  const contract = definitionOf(artifact, analysis)
  if (!contract) return undefined
  const source = { statements, viaIr, bases: basesOf(contract, statements) }
  const layout = analysis.contracts?.[artifact.source]?.[artifact.name]?.storageLayout
  const deployment = deploymentOf(artifact, contract, statements)
  const draw = phase === 'runtime' ? functionGraph : deploymentGraph
  const entryAt = memoize((statement: Statement) => ({
    statement,
    align: createAligner(draw(source, statement)),
  }))
  return {
    statements,
    isLibrary: contract.contractKind === 'library',
    hints: hintsByPc(artifact, phase, compilation),
    fieldsAt: layout && openLayout(layout),
    entryFor(input) {
      if (phase === 'creation') return entryAt(deployment)
      const member = entryFor(source.bases, input)
      // Before solc 0.6 the AST has no selectors, and every call would seem to reach the fallback.
      const isInAbi = namesOf(artifact.abi).has(input.slice(0, 10))
      const statement = member && statements.of(member)
      return !statement || (isInAbi && !member.functionSelector) ? undefined : entryAt(statement)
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
  const hintsOf = (whole: boolean) =>
    memoize((statement: Statement) => ({
      weak: { statement, whole, weak: true },
      strong: { statement, whole, weak: false },
    }))
  const [ofWhole, ofPart] = [hintsOf(true), hintsOf(false)]
  const hints = new Array<Hints | undefined>(object.length / 2)
  let pc = 0
  for (const { source, start, length } of decodeSourceMap(sourceMap)) {
    const statement = statements.around(paths[source] ?? '', start, length)
    if (statement) {
      // What lies in a function but in none of its statements, such as a parameter, can be anywhere.
      const isAll = !statement.parent || statement.end - statement.start === length
      const whole = isAll && HOLDS_STATEMENTS.test(statement.node.nodeType)
      hints[pc] = whole ? ofWhole(statement) : ofPart(statement)
    }
    pc += lengthOf(Number.parseInt(object.slice(2 + 2 * pc, 4 + 2 * pc), 16))
  }
  return hints
}
