import { type AstNode, typeOf } from '../../foundry/ast.js'
import type { Statements } from './statements.js'

/** A contract and those that it inherits from, the most derived first. */
export function basesOf(contract: AstNode, statements: Statements): AstNode[] {
  return contract.linearizedBaseContracts?.flatMap((id) => statements.declaration(id) ?? []) ?? []
}

/** The function, getter, `receive` or `fallback` that a call with this input starts in. */
export function entryFor(bases: AstNode[], input: string): AstNode | undefined {
  const members = bases.flatMap(({ nodes = [] }) => nodes)
  const callable = members.filter(({ body, stateVariable }) => body || stateVariable)
  return (
    callable.find(({ functionSelector }) => functionSelector === input.slice(2, 10)) ??
    callable.find(({ kind }) => kind === 'receive' && input === '0x') ??
    callable.find(({ kind }) => kind === 'fallback')
  )
}

/** The function or modifier that a name means when it is used in the contract `from`. */
export function resolveOverride(
  reference: AstNode,
  from: AstNode | undefined,
  bases: AstNode[],
  statements: Statements,
): AstNode | undefined {
  const named = statements.declaration(reference.referencedDeclaration)
  if (!named || !/^(Function|Modifier)Definition$/.test(named.nodeType)) return undefined
  const isSuper = reference.expression?.name === 'super'
  const isInherited = bases.includes(statements.contractOf(named) as AstNode)
  const isQualified = reference.nodeType === 'MemberAccess' && !isSuper
  if (!isInherited || isQualified || named.visibility === 'private') return named
  return bases
    .slice(isSuper ? bases.indexOf(from as AstNode) + 1 : 0)
    .flatMap(({ nodes = [] }) => nodes)
    .find((each) => each.body && signatureOf(each) === signatureOf(named))
}

function signatureOf({ name, parameters }: AstNode): string {
  const types = parameters?.parameters.map((each) => typeOf(each).replace(/_calldata/g, '_memory'))
  return `${name}(${types})`
}
