import { type AstNode, childrenOf, typeOf } from '../../foundry/ast.js'
import type { Effect } from './flow-graph.js'
import type { Statements } from './statements.js'

/** The storage that an expression stands for. */
type StorageAccess = Pick<Effect, 'names' | 'rooted' | 'constantKey' | 'subject'>

/** Whether an expression is a struct, array, string or mapping in storage, rather than a value. */
export function isStorageReference(node: AstNode): boolean {
  return /^t_mapping|^t_(struct|array|string|bytes).*_storage(_ptr)?$/.test(typeOf(node))
}

/** `undefined` for an expression that is not in storage. */
export function storageAccessOf(node: AstNode, statements: Statements): StorageAccess | undefined {
  const variable = statements.declaration(node.referencedDeclaration)
  if (variable?.name && isStored(variable) && !typeOf(node).startsWith('t_function_external'))
    return { names: [variable.name], rooted: true, subject: variable.name }
  const base = node.nodeType === 'MemberAccess' ? node.expression : node.baseExpression
  const outer = base && isStorageReference(base) && storageAccessOf(base, statements)
  if (!outer) return isStorageReference(node) ? { names: [], subject: structName(node) } : undefined
  const { memberName } = node
  const subject = outer.subject && `${outer.subject}${memberName ? `.${memberName}` : '[…]'}`
  if (node.indexExpression && isConstant(node.indexExpression, statements))
    return { ...outer, subject, constantKey: true }
  if (!memberName || (memberName === 'length' && !variable)) return { ...outer, subject }
  // Anything else that follows a dot is a function, such as `push` or one from `using for`.
  if (variable?.nodeType !== 'VariableDeclaration') return undefined
  return { ...outer, names: [...outer.names, memberName], subject }
}

/** Whether an expression uses no variable but constants, and nothing of the call or the block. */
function isConstant(node: AstNode, statements: Statements): boolean {
  const declaration = statements.declaration(node.referencedDeclaration)
  if (declaration?.nodeType === 'VariableDeclaration') return declaration.constant === true
  if (node.name === 'this' || typeOf(node).startsWith('t_magic')) return false
  if (declaration?.nodeType === 'FunctionDefinition') return false
  return childrenOf(node).every((child) => isConstant(child, statements))
}

function isStored({ stateVariable, constant, mutability, storageLocation }: AstNode): boolean {
  return (
    !!stateVariable && !constant && mutability !== 'immutable' && storageLocation !== 'transient'
  )
}

/** A pointer does not say which variable it points to, so it goes by the name of its struct. */
function structName(node: AstNode): string | undefined {
  return /^struct (?:[\w$]+\.)?([\w$]+) storage/.exec(node.typeDescriptions?.typeString ?? '')?.[1]
}
