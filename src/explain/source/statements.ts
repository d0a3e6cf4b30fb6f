import { hash } from 'node:crypto'
import type { Analysis } from '../../foundry/analysis.js'
import { type AstNode, childrenOf } from '../../foundry/ast.js'
import { getOrMake, memoize } from '../../memo/memo.js'

/** A function, and a line in it where that is known. There is one object for each. */
export type Location = { file: string; scope: string; line?: number; anchor?: string }

/** A statement of Solidity or Yul; or a function, modifier or state variable as a whole. */
export type Statement = {
  node: AstNode
  start: number
  end: number
  parent: Statement | undefined
  /** The function around it. */
  owner: Location
}

/** The statements and declarations of some sources. */
export type Statements = ReturnType<typeof indexStatements>

const DEFINITIONS = ['FunctionDefinition', 'ModifierDefinition']
const STATEMENT = /Statement$|^(Return|Break|Continue|InlineAssembly|ModifierInvocation)$/
const YUL_STATEMENT = /^Yul(Assignment|VariableDeclaration|If|Switch|ForLoop|Break|Continue|Leave)$/

const rangeOf = ({ src }: AstNode) => src.split(':').map(Number) as [number, number]

/** Finds statements by their place in a file or by their node, and declarations by their id. */
export function indexStatements({ sources }: Analysis) {
  const declarations = new Map<number | null | undefined, AstNode>()
  const contracts = new Map<AstNode, AstNode>()
  const byNode = new Map<AstNode, Statement>()
  const byFile = new Map<string, Statement[]>()

  function visit(node: AstNode, file: string, holder: AstNode, parent?: Statement): void {
    const { id, nodeType } = node
    if (id !== undefined) declarations.set(id, node)
    const isMember = DEFINITIONS.includes(nodeType) || (node.stateVariable && !node.constant)
    let statement = parent
    if (isMember || (parent && (STATEMENT.test(nodeType) || YUL_STATEMENT.test(nodeType)))) {
      const [start, length] = rangeOf(node)
      const owner = parent?.owner ?? { file, scope: scopeOf(node, holder) }
      statement = { node, start, end: start + length, parent, owner }
      byNode.set(node, statement)
      byFile.get(file)?.push(statement)
      if (isMember) contracts.set(node, holder)
    }
    const inside = nodeType === 'ContractDefinition' ? node : holder
    for (const child of childrenOf(node)) visit(child, file, inside, statement)
  }

  for (const [file, { ast }] of Object.entries(sources)) {
    byFile.set(file, [])
    visit(ast, file, ast)
  }
  const lines = memoize((file: string) => readLines(sources[file]?.text ?? ''))
  const innermost = memoize((file: string) => innermostByOffset(byFile.get(file) ?? []))

  return {
    /** The node that an id refers to. */
    declaration: (id: number | null | undefined) => declarations.get(id),
    /** The contract that defines a function or a modifier. */
    contractOf: (member: AstNode) => contracts.get(member),
    /** The statement that a node is, if it is one. */
    of: (node: AstNode) => byNode.get(node),
    /** The smallest statement around a range of a file. */
    around(file: string, start: number, length: number): Statement | undefined {
      let statement = innermost(file)[start]
      while (statement && statement.end < start + length) statement = statement.parent
      return statement
    },
    /** The line on which a node of a statement starts. */
    lineOf(statement: Statement, node = statement.node): Location {
      return lines(statement.owner.file)(outermost(statement), rangeOf(node)[0])
    },
  }
}

/** Whether a statement is `outer` or lies in it. */
export function isWithin(statement: Statement | undefined, outer: Statement): boolean {
  return statement !== undefined && (statement === outer || isWithin(statement.parent, outer))
}

function outermost(statement: Statement): Statement {
  return statement.parent ? outermost(statement.parent) : statement
}

/** A statement comes before those inside it, which so overwrite it. */
function innermostByOffset(statements: Statement[]): (Statement | undefined)[] {
  const byOffset = new Array(statements.reduce((most, { end }) => Math.max(most, end), 0))
  for (const statement of statements) byOffset.fill(statement, statement.start, statement.end)
  return byOffset
}

/** `Token.transfer`, with the parameters' types where the name is overloaded. */
function scopeOf(member: AstNode, holder: AstNode): string {
  const name = [holder.name, member.name || member.kind].filter(Boolean).join('.')
  const namesakes = holder.nodes?.filter((each) => each.name && each.name === member.name) ?? []
  if (namesakes.length < 2) return name
  const types = member.parameters?.parameters.map(({ typeDescriptions }) =>
    typeDescriptions?.typeString?.replace(/\b(struct|enum|contract) | payable/g, ''),
  )
  return `${name}(${types?.join(',')})`
}

/**
 * An anchor is a hash of a line's code and of which copy of it this is in its function. One more copy
 * renews the anchors of all, since nothing shows which of them is the new one.
 */
function readLines(text: string): (member: Statement, offset: number) => Location {
  // One character for each byte, as solc counts.
  const rows = Buffer.from(text).toString('latin1').split('\n')
  const rowByOffset = new Uint32Array(Buffer.byteLength(text) + 1)
  let start = 0
  for (const [index, { length }] of rows.entries()) {
    rowByOffset.fill(index, start, start + length + 1)
    start += length + 1
  }
  const rowAt = (offset: number) => rowByOffset[offset] ?? 0
  const code = rows.map((row) => row.replace(/\/\/.*/, '').replace(/\s/g, ''))
  const made = new Map<string, Location>()
  return (member, offset) => {
    const row = rowAt(offset)
    return getOrMake(made, `${member.start} ${row}`, () => {
      const copiesTo = (last: number) =>
        code.slice(rowAt(member.start), last + 1).filter((each) => each === code[row]).length
      const copies = copiesTo(rowAt(member.end))
      const which = copies > 1 ? `${copiesTo(row)} of ${copies}` : '1'
      const anchor = hash('sha256', `${which} ${code[row]}`).slice(0, 8)
      return { ...member.owner, line: row + 1, anchor }
    })
  }
}
