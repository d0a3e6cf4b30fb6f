import type { AstNode, OptionalNode } from '../../foundry/ast.js'
import { drawStatement } from './control-flow.js'
import { drawExpression, type ExpressionContext } from './expressions.js'
import { END, type FlowGraph, GraphWriter } from './flow-graph.js'
import { resolveOverride } from './inheritance.js'
import type { Statement, Statements } from './statements.js'

/** A contract's source, as far as drawing its functions needs it. */
type ContractSource = { statements: Statements; bases: AstNode[]; viaIr: boolean }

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
    const context = contextIn(contract)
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

  function contextIn(contract: AstNode | undefined): ExpressionContext {
    const resolve = (name: AstNode) => resolveOverride(name, contract, bases, statements)
    return { writer, viaIr, pointedTo, drawFunction, resolve }
  }

  /** A `return` leads to the end of the body that it is in, and so back into the modifiers. */
  function drawBody(definition: AstNode, placeholder?: () => void): void {
    writer.within(definition, () => {
      const context = contextIn(statements.contractOf(definition))
      const evaluate = (node: OptionalNode) => drawExpression(context, node)
      const returnTo = writer.point()
      drawStatement({ writer, evaluate, returnTo, placeholder }, definition.body)
      writer.goTo(returnTo)
    })
  }

  function drawModified(definition: AstNode, [invocation, ...rest]: AstNode[]): void {
    if (!invocation) {
      drawBody(definition)
      return
    }
    const context = contextIn(statements.contractOf(definition))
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
