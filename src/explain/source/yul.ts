import { type AstNode, childrenOf } from '../../foundry/ast.js'
import { type Action, END, type GraphWriter, type Loop } from './flow-graph.js'

type Targets = { loop?: Loop; leaveTo?: number }

const ACTIONS: [RegExp, Action][] = [
  [/^sload$/, 'read'],
  [/^sstore$/, 'write'],
  [/^log\d$/, 'log'],
  [/^((static|delegate)?call|callcode|create2?)$/, 'call'],
  [/^(balance|extcode(size|copy|hash))$/, 'account'],
]

/** Draws an `assembly` block. */
export function drawAssembly(writer: GraphWriter, assembly: AstNode): void {
  // Before solc 0.6 the AST holds the block as text.
  if (!assembly.AST) {
    for (const [, action] of ACTIONS) writer.allow(assembly, { action, names: [], repeats: true })
    writer.link(END)
    return
  }
  const functions = new Map(definitionsIn(assembly.AST).map((each) => [each.name, each]))

  function statement(node: AstNode | null | undefined, targets: Targets): void {
    if (node && node.nodeType !== 'YulFunctionDefinition')
      writer.within(node, () => draw(node, targets))
  }

  function draw(node: AstNode, targets: Targets): void {
    const branch = (body: AstNode | null | undefined) => () => statement(body, targets)
    switch (node.nodeType) {
      case 'YulBlock':
        for (const each of node.statements ?? []) statement(each, targets)
        break
      case 'YulIf':
        expression(node.condition)
        writer.either(branch(node.body), branch(undefined))
        break
      case 'YulSwitch': {
        const { cases = [] } = node
        const otherwise = cases.some(({ value }) => value === 'default') ? [] : [branch(undefined)]
        expression(node.expression)
        writer.either(...cases.map(({ body }) => branch(body)), ...otherwise)
        break
      }
      case 'YulForLoop':
        statement(node.pre, targets)
        writer.loop({
          test() {
            expression(node.condition)
            return node.condition?.value !== '1'
          },
          body: (loop) => statement(node.body, { ...targets, loop }),
          next() {
            statement(node.post, targets)
            writer.expect(node, { action: 'loop', names: [] })
          },
        })
        break
      case 'YulBreak':
        writer.leave(targets.loop?.breakTo)
        break
      case 'YulContinue':
        writer.leave(targets.loop?.continueTo)
        break
      case 'YulLeave':
        writer.leave(targets.leaveTo)
        break
      default:
        expression(node.expression ?? (node.value as AstNode | undefined))
    }
  }

  function expression(node: AstNode | null | undefined): void {
    const name = node?.functionName?.name
    if (!node || name === undefined) return
    for (const argument of node.arguments?.toReversed() ?? []) expression(argument)
    const definition = functions.get(name)
    const action = ACTIONS.find(([pattern]) => pattern.test(name))?.[1]
    if (definition) writer.call(definition, (leaveTo) => statement(definition.body, { leaveTo }))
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

  statement(assembly.AST, {})
}

function definitionsIn(node: AstNode): AstNode[] {
  const inside = childrenOf(node).flatMap(definitionsIn)
  return node.nodeType === 'YulFunctionDefinition' ? [node, ...inside] : inside
}
