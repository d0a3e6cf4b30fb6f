import type { AstNode } from '../../foundry/ast.js'
import { getOrMake } from '../../memo/memo.js'
import type { Location, Statement, Statements } from './statements.js'

/** What a trace shows without a source map. `account` reads a balance or code; `loop` goes round. */
export type Action = 'read' | 'write' | 'log' | 'call' | 'account' | 'loop'

/** An action that the source spells out. */
export type Effect = {
  action: Action
  /** The variable and the members that lead to the storage, or the event; as far as they are known. */
  names: string[]
  /** Whether `names` starts at a state variable, rather than at a storage pointer. */
  rooted?: boolean
  /** Whether a key or an index is a constant, so that the optimiser may have hashed it already. */
  constantKey?: boolean
  /** How the source names what it acts on. */
  subject?: string | undefined
  /** Whether it can take any number of instructions, as a copy of a struct does. */
  repeats?: boolean
  location: Location
}

/** A way from one point of the source to another. */
export type Edge = { from: number; to: number; effect?: Effect }

/** Every way through one external function, with the functions that it calls written out. */
export type FlowGraph = {
  /** For each point, the statement that it lies in. The first is the start, the second the end. */
  points: Statement[]
  edges: Edge[]
  /** What each statement may do, in any order. */
  effects: Map<Statement, Effect[]>
}

/** The point at which a call ends without failing. */
export const END = 1

const MOST_POINTS = 10_000

/** Where `break` and `continue` lead. */
export type Loop = { breakTo: number; continueTo: number }

/** Draws a flow graph in the order in which the source runs. */
export class GraphWriter {
  readonly graph: FlowGraph
  readonly statements: Statements
  /** The point that the next edge starts from. */
  at = 0
  #statement: Statement
  readonly #effects = new Map<string, Effect>()
  readonly #drawn = new Map<AstNode, { start: number; end: number; open: boolean }>()

  constructor(statements: Statements, entry: Statement) {
    this.statements = statements
    this.#statement = entry
    this.graph = { points: [entry, entry], edges: [], effects: new Map() }
  }

  /** A new point in the present statement, to which nothing leads yet. */
  point(): number {
    return this.graph.points.push(this.#statement) - 1
  }

  /** Goes on at a point. */
  goTo(point = this.point()): number {
    this.link(point)
    this.at = point
    return point
  }

  /** Adds a way from here to a point, and stays here. */
  link(to: number): void {
    this.graph.edges.push({ from: this.at, to })
  }

  /** Leaves for a point, or for none as a revert does. What follows cannot be reached from here. */
  leave(to?: number): void {
    if (to !== undefined) this.link(to)
    this.at = this.point()
  }

  /** Draws `inside` as part of a statement, or of the present one if the node is none. */
  within(node: AstNode, inside: () => void): void {
    const outer = this.#statement
    this.#statement = this.statements.of(node) ?? outer
    if (this.#statement !== outer) this.goTo()
    inside()
    this.#statement = outer
  }

  /** Draws ways of which exactly one is taken. */
  either(...ways: (() => void)[]): void {
    const [fork, join] = [this.at, this.point()]
    for (const way of ways) {
      this.at = fork
      way()
      this.link(join)
    }
    this.at = join
  }

  /** Draws a loop. `test` says whether it can end the loop, and `next` runs between rounds. */
  loop(parts: { test(): boolean; body(loop: Loop): void; next?(): void; bodyFirst?: boolean }) {
    const loop = { breakTo: this.point(), continueTo: this.point() }
    const test = () => parts.test() && this.link(loop.breakTo)
    const start = this.goTo()
    if (!parts.bodyFirst) test()
    parts.body(loop)
    this.goTo(loop.continueTo)
    parts.next?.()
    this.goTo()
    if (parts.bodyFirst) test()
    this.link(start)
    this.at = loop.breakTo
  }

  /** Draws an effect that is expected here. */
  expect(node: AstNode, effect: Omit<Effect, 'location'>): void {
    const to = this.point()
    this.graph.edges.push({ from: this.at, to, effect: this.allow(node, effect) })
    this.at = to
  }

  /** Notes an effect that the present statement may have. */
  allow(node: AstNode, effect: Omit<Effect, 'location'>): Effect {
    // Every copy of a function shares the effects of its statements.
    return getOrMake(this.#effects, `${node.src} ${effect.action}`, () => {
      const located = { ...effect, location: this.statements.lineOf(this.#statement, node) }
      getOrMake(this.graph.effects, this.#statement, () => []).push(located)
      return located
    })
  }

  /**
   * Draws a call of a function, whose `body` gets the point to return to. Each call has a copy of
   * its own, unless it is recursive or the graph has grown large.
   */
  call(definition: AstNode, body: (end: number) => void): void {
    let copy = this.#drawn.get(definition)
    if (copy && (copy.open || this.graph.points.length > MOST_POINTS)) {
      this.link(copy.start)
      this.at = copy.end
    } else
      this.within(definition, () => {
        copy = { start: this.goTo(), end: this.point(), open: true }
        this.#drawn.set(definition, copy)
        body(copy.end)
        this.goTo(copy.end)
        copy.open = false
      })
    this.goTo()
  }
}
