import { type AstNode, type OptionalNode, typeOf } from '../../foundry/ast.js'
import { END, type GraphWriter } from './flow-graph.js'
import { isStorageReference, storageAccessOf } from './storage-access.js'

/** What drawing an expression needs from the function around it. */
export type ExpressionContext = {
  writer: GraphWriter
  /** The IR pipeline evaluates a left operand first, and the legacy pipeline a right one. */
  viaIr: boolean
  /** The function that a name means here, after overrides. */
  resolve(reference: AstNode): AstNode | undefined
  drawFunction(definition: AstNode): void
  /** The functions that were used as values so far, which a function pointer may hold. */
  pointedTo: Set<AstNode>
}

const EXTERNAL =
  /^t_function_(external|delegatecall|bare|send|transfer|creation|ecrecover|sha256|ripemd160)/

/** Draws the effects and the internal calls of an expression, in the order of evaluation. */
export function drawExpression(context: ExpressionContext, node: OptionalNode): void {
  if (!node) return
  const { writer } = context
  const draw = (...nodes: OptionalNode[]) => {
    for (const each of nodes) drawExpression(context, each)
  }
  const { nodeType, operator = '', leftExpression: left, rightExpression: right } = node
  if (nodeType === 'Assignment') {
    draw(node.rightHandSide)
    drawWrite(context, node.leftHandSide, operator !== '=')
  } else if (['++', '--', 'delete'].includes(operator))
    drawWrite(context, node.subExpression, operator !== 'delete')
  else if (nodeType === 'Conditional') {
    draw(node.condition)
    writer.either(
      () => draw(node.trueExpression),
      () => draw(node.falseExpression),
    )
  } else if (operator === '&&' || operator === '||') {
    draw(left)
    writer.either(() => draw(right), draw)
  } else if (operator) {
    const definition = writer.statements.declaration(node.function)
    draw(node.subExpression, ...(context.viaIr || definition ? [left, right] : [right, left]))
    if (definition) context.drawFunction(definition)
  } else if (nodeType === 'FunctionCall') drawCall(context, node)
  else drawValue(context, node)
}

function drawValue(context: ExpressionContext, node: AstNode): void {
  const { writer } = context
  drawOperands(context, node)
  const access = storageAccessOf(node, writer.statements)
  // A struct, an array or a string is read only if it is then copied.
  if (access && isStorageReference(node)) writer.allow(node, { action: 'read', ...access })
  else if (access) writer.expect(node, { action: 'read', ...access })
  else if (/^(balance|code|codehash)$/.test(node.memberName ?? ''))
    writer.allow(node, { action: 'account', names: [] })
  else if (typeOf(node).startsWith('t_function_internal')) {
    const definition = context.resolve(node)
    if (definition) context.pointedTo.add(definition)
  }
}

/** Draws what has to be worked out before an expression can be read or written. */
function drawOperands(context: ExpressionContext, node: AstNode): void {
  const { writer } = context
  const base = node.baseExpression ?? node.expression
  const access = base && isStorageReference(base) && storageAccessOf(base, writer.statements)
  if (access && /^(Identifier|MemberAccess|IndexAccess)$/.test(base.nodeType))
    drawOperands(context, base)
  else drawExpression(context, base)
  // An index is checked against the array's length.
  if (access && node.baseExpression && !typeOf(base).startsWith('t_mapping'))
    writer.allow(node, { action: 'read', ...access })
  const { indexExpression, startExpression, endExpression, components = [], options = [] } = node
  for (const each of [indexExpression, startExpression, endExpression, ...components, ...options])
    drawExpression(context, each)
}

function drawWrite(context: ExpressionContext, target: OptionalNode, readsFirst: boolean): void {
  if (!target) return
  if (target.components) {
    for (const each of target.components.toReversed()) drawWrite(context, each, readsFirst)
    return
  }
  const { writer } = context
  drawOperands(context, target)
  const access = storageAccessOf(target, writer.statements)
  // Assigning to a local storage pointer only moves the pointer.
  if (!access || (target.nodeType === 'Identifier' && !access.rooted)) return
  // Even a plain write reads a slot that it shares with other variables.
  writer[readsFirst ? 'expect' : 'allow'](target, { action: 'read', ...access })
  writer.expect(target, { action: 'write', ...access, repeats: isStorageReference(target) })
}

function drawCall(context: ExpressionContext, call: AstNode): void {
  const { writer } = context
  const callee = call.expression as AstNode
  const type = typeOf(callee)
  const definition = type.startsWith('t_function_internal') ? context.resolve(callee) : undefined
  if (definition) drawOperands(context, callee)
  else drawExpression(context, callee)
  for (const argument of call.arguments ?? []) drawExpression(context, argument)

  if (definition) context.drawFunction(definition)
  else if (type.startsWith('t_function_internal')) {
    const ways = [...context.pointedTo].map((each) => () => context.drawFunction(each))
    writer.either(...ways, () => {})
  } else if (EXTERNAL.test(type)) {
    writer.allow(call, { action: 'account', names: [] })
    writer.expect(call, { action: 'call', names: [] })
  } else if (type.startsWith('t_function_event')) {
    const name = writer.statements.declaration(callee.referencedDeclaration)?.name
    writer.expect(call, { action: 'log', names: name ? [name] : [], subject: name })
  } else if (/^t_function_(array|bytearray)(push|pop)/.test(type) && callee.expression) {
    const access = storageAccessOf(callee.expression, writer.statements) ?? { names: [] }
    writer.expect(call, { action: 'read', ...access })
    writer.expect(call, { action: 'write', ...access, repeats: true })
  } else if (type.startsWith('t_function_revert')) writer.leave()
  else if (type.startsWith('t_function_selfdestruct')) writer.leave(END)
}
