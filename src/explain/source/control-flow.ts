import type { AstNode, OptionalNode } from '../../foundry/ast.js'
import type { GraphWriter, Loop } from './flow-graph.js'
import { drawUnparsed, openAssembly } from './yul.js'

/** What drawing a statement needs from the function around it. */
export type Scope = {
  writer: GraphWriter
  /** Draws an expression of the language that the statement is in. */
  evaluate(expression: OptionalNode): void
  returnTo?: number
  loop?: Loop
  /** Draws what the `_` of a modifier stands for. */
  placeholder?(): void
}

/** Draws every way through a statement of Solidity or Yul. */
export function drawStatement(scope: Scope, node: OptionalNode): void {
  if (node) scope.writer.within(node, () => drawParts(scope, node))
}

function drawParts(scope: Scope, node: AstNode): void {
  const { writer, evaluate } = scope
  const branch = (body: OptionalNode) => () => drawStatement(scope, body)
  const { expression, initialValue, value, eventCall, errorCall, externalCall } = node
  evaluate(
    expression ?? initialValue ?? eventCall ?? errorCall ?? externalCall ?? (value as AstNode),
  )
  switch (node.nodeType.replace(/^Yul|Statement$/, '')) {
    case 'Block':
    case 'UncheckedBlock':
      for (const each of node.statements ?? []) drawStatement(scope, each)
      break
    case 'If':
      evaluate(node.condition)
      writer.either(branch(node.trueBody ?? node.body), branch(node.falseBody))
      break
    case 'Switch': {
      const { cases = [] } = node
      const otherwise = cases.some(({ value }) => value === 'default') ? [] : [branch(undefined)]
      writer.either(...cases.map(({ body }) => branch(body)), ...otherwise)
      break
    }
    case 'Try':
      writer.either(...(node.clauses ?? []).map(({ block }) => branch(block)))
      break
    case 'For':
    case 'ForLoop':
    case 'While':
    case 'DoWhile':
      drawLoop(scope, node)
      break
    case 'InlineAssembly':
      if (node.AST) drawAssembly(writer, node)
      else drawUnparsed(writer, node)
      break
    case 'Placeholder':
      scope.placeholder?.()
      writer.goTo()
      break
    case 'Return':
    case 'Leave':
      writer.leave(scope.returnTo)
      break
    case 'Break':
      writer.leave(scope.loop?.breakTo)
      break
    case 'Continue':
      writer.leave(scope.loop?.continueTo)
      break
    case 'Revert':
      writer.leave()
  }
}

function drawLoop(scope: Scope, node: AstNode): void {
  const { writer, evaluate } = scope
  const { nodeType, condition } = node
  const isYul = nodeType === 'YulForLoop'
  drawStatement(scope, node.initializationExpression ?? node.pre)
  writer.loop({
    test() {
      evaluate(condition)
      return !!condition && condition.value !== (isYul ? '1' : 'true')
    },
    body: (loop) => drawStatement({ ...scope, loop }, node.body),
    next() {
      drawStatement(scope, node.loopExpression ?? node.post)
      if (isYul) writer.expect(node, { action: 'loop', names: [] })
    },
    bodyFirst: nodeType === 'DoWhileStatement',
  })
}

function drawAssembly(writer: GraphWriter, assembly: AstNode): void {
  const evaluate: Scope['evaluate'] = openAssembly(writer, assembly, ({ body }, returnTo) =>
    drawStatement({ writer, evaluate, returnTo }, body),
  )
  drawStatement({ writer, evaluate }, assembly.AST)
}
