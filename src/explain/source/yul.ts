import { type AstNode, childrenOf, type OptionalNode } from '../../foundry/ast.js'
import { type Action, END, type GraphWriter } from './flow-graph.js'

const ACTIONS: [RegExp, Action][] = [
  [/^sload$/, 'read'],
  [/^sstore$/, 'write'],
  [/^log\d$/, 'log'],
  [/^((static|delegate)?call|callcode|create2?)$/, 'call'],
  [/^(balance|extcode(size|copy|hash))$/, 'account'],
]

/** All that an `assembly` block may do, where the AST holds it as text, as before solc 0.6. */
export function drawUnparsed(writer: GraphWriter, assembly: AstNode): void {
  for (const [, action] of ACTIONS) writer.allow(assembly, { action, names: [], repeats: true })
  writer.link(END)
}

/** Makes a function that draws the expressions of an `assembly` block. */
export function openAssembly(
  writer: GraphWriter,
  assembly: AstNode,
  drawBody: (definition: AstNode, returnTo: number) => void,
) {
  const functions = new Map(definitionsIn(assembly).map((each) => [each.name, each]))

  function expression(node: OptionalNode): void {
    const name = node?.functionName?.name
    if (!node || name === undefined) return
    for (const argument of node.arguments?.toReversed() ?? []) expression(argument)
    const definition = functions.get(name)
    const action = ACTIONS.find(([pattern]) => pattern.test(name))?.[1]
    if (definition) writer.call(definition, (returnTo) => drawBody(definition, returnTo))
    else if (action) writer.expect(node, { action, ...slotOf(node, action) })
    else if (['return', 'stop', 'selfdestruct'].includes(name)) writer.leave(END)
    else if (['revert', 'invalid'].includes(name)) writer.leave()
  }

  /** Assembly names storage only by `variable.slot`, or by a constant that holds the slot. */
  function slotOf(call: AstNode, action: Action) {
    const slot = action === 'read' || action === 'write' ? call.arguments?.[0] : undefined
    const reference = slot && assembly.externalReferences?.find(({ src }) => src === slot.src)
    const { name, constant, stateVariable, mutability } =
      writer.statements.declaration(reference?.declaration) ?? {}
    const named = constant || stateVariable || mutability === 'immutable'
    return { names: [], subject: named ? name : undefined }
  }

  return expression
}

function definitionsIn(node: AstNode): AstNode[] {
  const inside = childrenOf(node).flatMap(definitionsIn)
  return node.nodeType === 'YulFunctionDefinition' ? [node, ...inside] : inside
}
