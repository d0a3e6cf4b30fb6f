import type { AstNode } from '../../foundry/ast.js'
import { drawExpression, type ExpressionContext } from './expressions.js'
import { END, type FlowGraph, GraphWriter, type Loop } from './flow-graph.js'
import { resolveOverride } from './inheritance.js'
import type { Statement, Statements } from './statements.js'
import { drawAssembly } from './yul.js'

/** A contract's source, as far as drawing its functions needs it. */
export type ContractSource = { statements: Statements; bases: AstNode[]; viaIr: boolean }

/** `placeholder` draws what the `_` of a modifier stands for. */
type Context = ExpressionContext & { returnTo: number; loop?: Loop; placeholder?(): void }

/** Every way through an external function or a getter. */
export function functionGraph(source: ContractSource, entry: Statement): FlowGraph {
  const { writer, drawFunction } = createDrawer(source, entry)
  const { node } = entry
  if (node.stateVariable) {
    const names = [node.name as string]
    writer.allow(node, { action: 'read', names, rooted: true, subject: node.name })
  } else drawFunction(node)
  writer.link(END)
  return writer.graph
}

/** Every way through a deployment. The pipelines differ in its order, so here it has none. */
export function deploymentGraph(source: ContractSource, entry: Statement): FlowGraph {
  const { writer, drawFunction, contextIn } = createDrawer(source, entry)
  const ways = source.bases.flatMap((contract) => {
    const context = contextIn(contract, END)
    const initialize = (variable: AstNode) => () =>
      writer.within(variable, () => {
        drawExpression(context, variable.value as AstNode)
        const { name = '', mutability } = variable
        const access = { names: [name], rooted: true, subject: name, repeats: true }
        if (mutability === 'immutable') return
        writer.allow(variable, { action: 'read', ...access })
        writer.expect(variable, { action: 'write', ...access })
      })
    const { nodes = [], baseContracts = [] } = contract
    return [
      ...nodes.filter((each) => each.stateVariable && each.value && !each.constant).map(initialize),
      ...nodes.filter(({ kind }) => kind === 'constructor').map((each) => () => drawFunction(each)),
      ...baseContracts
        .flatMap((base) => base.arguments ?? [])
        .map((argument) => () => drawExpression(context, argument)),
    ]
  })
  writer.loop({ test: () => true, body: () => writer.either(...ways) })
  writer.link(END)
  return writer.graph
}

function createDrawer({ statements, bases, viaIr }: ContractSource, entry: Statement) {
  const writer = new GraphWriter(statements, entry)
  const pointedTo = new Set<AstNode>()

  function contextIn(contract: AstNode | undefined, returnTo: number): Context {
    const resolve = (name: AstNode) => resolveOverride(name, contract, bases, statements)
    return { writer, viaIr, pointedTo, drawFunction, resolve, returnTo }
  }

  /** A `return` leads to the end of the body that it is in, and so back into the modifiers. */
  function drawBody(definition: AstNode, placeholder?: () => void): void {
    writer.within(definition, () => {
      const context = contextIn(statements.contractOf(definition), writer.point())
      drawStatement({ ...context, placeholder }, definition.body)
      writer.goTo(context.returnTo)
    })
  }

  function drawModified(definition: AstNode, [invocation, ...rest]: AstNode[]): void {
    if (!invocation) {
      drawBody(definition)
      return
    }
    const context = contextIn(statements.contractOf(definition), END)
    const inner = () => drawModified(definition, rest)
    const modifier = context.resolve(invocation.modifierName as AstNode)
    writer.within(invocation, () => {
      for (const argument of invocation.arguments ?? []) drawExpression(context, argument)
      // A constructor lists the arguments of its bases among its modifiers.
      if (modifier) drawBody(modifier, inner)
      else inner()
      writer.goTo()
    })
  }

  function drawFunction(definition: AstNode): void {
    writer.call(definition, () => drawModified(definition, definition.modifiers ?? []))
  }

  return { writer, drawFunction, contextIn }
}

function drawStatement(context: Context, node: AstNode | null | undefined): void {
  if (node) context.writer.within(node, () => drawParts(context, node))
}

function drawParts(context: Context, node: AstNode): void {
  const { writer } = context
  const branch = (body: AstNode | null | undefined) => () => drawStatement(context, body)
  const { expression, initialValue, eventCall, errorCall, externalCall } = node
  drawExpression(context, expression ?? initialValue ?? eventCall ?? errorCall ?? externalCall)
  switch (node.nodeType) {
    case 'Block':
    case 'UncheckedBlock':
      for (const each of node.statements ?? []) drawStatement(context, each)
      break
    case 'IfStatement':
      drawExpression(context, node.condition)
      writer.either(branch(node.trueBody), branch(node.falseBody))
      break
    case 'TryStatement':
      writer.either(...(node.clauses ?? []).map(({ block }) => branch(block)))
      break
    case 'ForStatement':
    case 'WhileStatement':
    case 'DoWhileStatement':
      drawStatement(context, node.initializationExpression)
      writer.loop({
        test() {
          drawExpression(context, node.condition)
          return !!node.condition && node.condition.value !== 'true'
        },
        body: (loop) => drawStatement({ ...context, loop }, node.body),
        next: branch(node.loopExpression),
        bodyFirst: node.nodeType === 'DoWhileStatement',
      })
      break
    case 'InlineAssembly':
      drawAssembly(writer, node)
      break
    case 'PlaceholderStatement':
      context.placeholder?.()
      writer.goTo()
      break
    case 'Return':
      writer.leave(context.returnTo)
      break
    case 'Break':
      writer.leave(context.loop?.breakTo)
      break
    case 'Continue':
      writer.leave(context.loop?.continueTo)
      break
    case 'RevertStatement':
      writer.leave()
  }
}
