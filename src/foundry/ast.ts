/** A node of solc's AST, Solidity or Yul, with the fields that forkbench reads. */
export type AstNode = {
  nodeType: string
  /** `start:length:source`, in bytes. */
  src: string
  id?: number
  name?: string
  kind?: string
  typeDescriptions?: { typeIdentifier?: string | null; typeString?: string | null }
  referencedDeclaration?: number | null

  nodes?: AstNode[]
  linearizedBaseContracts?: number[]
  baseContracts?: AstNode[]
  contractKind?: string
  functionSelector?: string
  parameters?: { parameters: AstNode[] }
  modifiers?: AstNode[]
  modifierName?: AstNode
  visibility?: string
  stateVariable?: boolean
  constant?: boolean
  mutability?: string
  storageLocation?: string

  body?: AstNode | null
  statements?: AstNode[]
  condition?: AstNode | null
  trueBody?: AstNode
  falseBody?: AstNode | null
  initializationExpression?: AstNode | null
  loopExpression?: AstNode | null
  externalCall?: AstNode
  clauses?: { block: AstNode }[]
  initialValue?: AstNode | null
  eventCall?: AstNode
  errorCall?: AstNode

  expression?: AstNode | null
  /** A literal's text, or else what a variable is set to. */
  value?: AstNode | string | null
  operator?: string
  /** The function behind a user-defined operator. */
  function?: number
  arguments?: AstNode[] | null
  options?: AstNode[]
  components?: (AstNode | null)[]
  memberName?: string
  baseExpression?: AstNode
  indexExpression?: AstNode | null
  startExpression?: AstNode | null
  endExpression?: AstNode | null
  subExpression?: AstNode
  leftExpression?: AstNode
  rightExpression?: AstNode
  leftHandSide?: AstNode
  rightHandSide?: AstNode
  trueExpression?: AstNode
  falseExpression?: AstNode

  AST?: AstNode
  externalReferences?: { src?: string; declaration?: number }[]
  functionName?: AstNode
  cases?: { body: AstNode; value: AstNode | 'default' }[]
  pre?: AstNode
  post?: AstNode
}

/** A part of a node that the source may leave out. */
export type OptionalNode = AstNode | null | undefined

/** A state variable or a member of a struct, as solc lays it out. */
export type StorageEntry = { label: string; slot: string; type: string }

/** A type in a storage layout. */
export type StorageType = {
  encoding: 'inplace' | 'mapping' | 'dynamic_array' | 'bytes'
  numberOfBytes: string
  members?: StorageEntry[]
  /** An array's elements. */
  base?: string
  /** A mapping's values. */
  value?: string
}

/** Where a contract keeps its state variables. */
export type StorageLayout = { storage: StorageEntry[]; types: Record<string, StorageType> | null }

/** The nodes directly under a node. */
export function childrenOf(node: AstNode): AstNode[] {
  const children: AstNode[] = []
  // An AST has hundreds of thousands of nodes, and `flat` is slow.
  for (const value of Object.values(node) as (AstNode | AstNode[] | null)[])
    for (const each of Array.isArray(value) ? value : [value])
      if (each?.nodeType) children.push(each)
  return children
}

/** solc's name for the type of an expression or a variable, such as `t_uint256`. */
export function typeOf(node: OptionalNode): string {
  return node?.typeDescriptions?.typeIdentifier ?? ''
}
