import type { Action, Effect } from './source/flow-graph.js'
import type { Statement } from './source/statements.js'
import type { Field } from './storage-names.js'

/** What the source map says of a run of instructions. It may be wrong. */
export type Hint = {
  statement: Statement
  /** The map gives all of a function, a loop or the like, so any statement inside it fits. */
  whole: boolean
  /** The instructions only arrange the stack. The optimiser moves and shares those most freely. */
  weak: boolean
}

/** Something that certainly happened. */
export type Fact = {
  action: Action
  /** What the slot holds, or the log's event. Empty where that is not known. */
  fields: Field[]
  /** The statement that the source map gave last. */
  after: Statement | undefined
}

/** One piece of a call's path. Equal pieces are the same object, so that work on them is shared. */
export type Evidence = Hint | Fact

/** Via IR, the source map gives only the whole of an `assembly` block for all that is in it. */
export const isAssembly = (statement: Statement | undefined) =>
  statement?.node.nodeType === 'InlineAssembly'

/** Whether a piece of evidence is a fact. */
export const isFact = (evidence: Evidence): evidence is Fact => 'action' in evidence

/**
 * What it takes to believe that the evidence and the source disagree in some way. The best reading
 * of a path is the one with the least sum.
 */
export const PENALTY = {
  weakHint: 1,
  hint: 3,
  /** A fact is not in the statement that the source map gave last. */
  elsewhere: 1,
  /** An effect of the source never happened. The optimiser often saves a read, and rarely more. */
  skipped: { read: 1, account: 0, write: 5, log: 10, call: 10, loop: 0 },
  /** A statement had an effect more often than it spells out, or in another order. */
  extra: { read: 1, account: 0, write: 6, log: 10, call: 6, loop: 0 },
  /** No statement accounts for a fact. */
  unexplained: 14,
  /** Calls of one function, one after another, look like a loop. */
  noLoop: 2,
} as const

/** The penalty for taking a fact as an effect, or `undefined` if it cannot be that effect. */
export function mismatch({ action, fields }: Fact, effect: Effect): number | undefined {
  if (action !== effect.action) return undefined
  // A state variable's slot can nearly always be named, so this is more likely other storage.
  if (fields.length === 0) return effect.rooted && !effect.constantKey ? 3 : 0
  if (effect.names.length === 0) return 2
  return fields.some((field) => fits(field, effect)) ? 0 : undefined
}

/** Whether a field is, or lies in, what an effect names. */
export function fits({ names }: Field, effect: Effect): boolean {
  if (effect.rooted) return effect.names.every((name, index) => names[index] === name)
  return effect.names.every((name) => names.includes(name))
}
