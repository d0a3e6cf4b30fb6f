import { getOrMake, memoize } from '../memo/memo.js'
import { type Evidence, type Fact, type Hint, isFact, mismatch, PENALTY } from './evidence.js'
import { type Edge, type Effect, END, type FlowGraph } from './source/flow-graph.js'
import { isWithin, type Statement } from './source/statements.js'

/** The best readings of one piece of evidence. More than one means that the evidence cannot tell. */
export type Readings = {
  statements: Statement[]
  /** The effects that a fact may be. */
  effects: Effect[]
  /** Whether the evidence fits the source in all of them. */
  fits: boolean
}

/** One way to read a piece of evidence: it takes the path from one point to another. */
type Transition = { from: number; to: number; penalty: number; effect?: Effect; fits: boolean }

/** For each point of the graph, the least penalty of a path to it, or from it. */
type Penalties = {
  values: Uint8Array
  following: Map<Evidence, Penalties>
  /** By the evidence that comes next, and by the penalties of the rest of the path. */
  readings: Map<Evidence, Map<Penalties, Readings>>
}

/** Penalties count from the least, and stop here, so that those of a loop soon repeat. */
const CEILING = 60
const MOST_BYTES = 2 ** 27

/**
 * Lays the evidence of a call along the ways through its source, and says for each piece where it
 * belongs. A hint of the source map so counts only where the call could be at that moment, and a
 * write only in a statement that writes that variable.
 *
 * It sums penalties forwards and backwards, as one aligns two sequences. Every sum is kept, so
 * further rounds of a loop and further calls of a function cost a lookup for each piece.
 * The answer is `undefined` for a path too varied to fit in memory.
 */
export function createAligner(graph: FlowGraph) {
  const size = graph.points.length
  const reversed = graph.edges.map((edge) => ({ ...edge, from: edge.to, to: edge.from })).reverse()
  const [forwards, backwards] = [new Map<string, Penalties>(), new Map<string, Penalties>()]
  const transitionsFor = memoize((evidence: Evidence) =>
    isFact(evidence) ? factTransitions(graph, evidence) : hintTransitions(graph, evidence),
  )

  function settle(values: Uint8Array, forward: boolean): Penalties {
    spread(values, forward ? graph.edges : reversed)
    const key = Buffer.from(values.buffer).toString('latin1')
    const fresh = () => ({ values, following: new Map(), readings: new Map() })
    return getOrMake(forward ? forwards : backwards, key, fresh)
  }

  function advance(before: Penalties, evidence: Evidence, forward: boolean): Penalties {
    return getOrMake(before.following, evidence, () => {
      const values = before.values.map((value) => value + misfitPenalty(evidence))
      for (const { from, to, penalty } of transitionsFor(evidence)) {
        const [source, target] = forward ? [from, to] : [to, from]
        values[target] = Math.min(at(values, target), at(before.values, source) + penalty)
      }
      return settle(values, forward)
    })
  }

  function read(before: Penalties, evidence: Evidence, rest: Penalties): Readings {
    const known = getOrMake(before.readings, evidence, () => new Map())
    return getOrMake(known, rest, () =>
      bestOf(graph, transitionsFor(evidence), misfitPenalty(evidence), before, rest),
    )
  }

  const only = (point: number) => new Uint8Array(size).fill(CEILING).fill(0, point, point + 1)
  const isFull = () => (forwards.size + backwards.size) * (2 * size + 500) > MOST_BYTES
  function forget(): undefined {
    forwards.clear()
    backwards.clear()
  }

  return (path: Evidence[], failed: boolean): Readings[] | undefined => {
    const ahead = [settle(only(0), true)]
    for (const evidence of path) {
      ahead.push(advance(ahead.at(-1) as Penalties, evidence, true))
      if (isFull()) return forget()
    }
    // A call can fail anywhere.
    let rest = settle(failed ? new Uint8Array(size) : only(END), false)
    const readings = new Array<Readings>(path.length)
    for (let index = path.length - 1; index >= 0; index--) {
      const evidence = path[index] as Evidence
      readings[index] = read(ahead[index] as Penalties, evidence, rest)
      rest = advance(rest, evidence, false)
      if (isFull()) return forget()
    }
    return readings
  }
}

const at = (values: Uint8Array, point: number) => values[point] as number

/** Any evidence can be read at any point as not fitting there. */
function misfitPenalty(evidence: Evidence): number {
  if (isFact(evidence)) return evidence.action === 'loop' ? PENALTY.noLoop : PENALTY.unexplained
  return evidence.weak ? PENALTY.weakHint : PENALTY.hint
}

/** Carries penalties along the edges, which a path may take without leaving any evidence. */
function spread(values: Uint8Array, edges: Edge[]): void {
  let least = 255
  for (const value of values) if (value < least) least = value
  for (let point = 0; point < values.length; point++)
    values[point] = Math.min(at(values, point) - least, CEILING)
  for (let changed = true; changed; ) {
    changed = false
    for (const { from, to, effect } of edges) {
      const penalty = at(values, from) + (effect ? PENALTY.skipped[effect.action] : 0)
      if (penalty >= at(values, to)) continue
      values[to] = penalty
      changed = true
    }
  }
}

function hintTransitions({ points }: FlowGraph, { statement, whole }: Hint): Transition[] {
  const transitions: Transition[] = []
  for (const [point, here] of points.entries())
    if (here === statement || (whole && isWithin(here, statement)))
      transitions.push({ from: point, to: point, penalty: 0, fits: true })
  return transitions
}

function factTransitions({ points, edges, effects }: FlowGraph, fact: Fact): Transition[] {
  const transitions: Transition[] = []
  function add(from: number, to: number, effect: Effect, extra: number): void {
    const penalty = mismatch(fact, effect)
    const elsewhere = points[to] === fact.after ? 0 : PENALTY.elsewhere
    if (penalty !== undefined)
      transitions.push({ from, to, effect, penalty: penalty + extra + elsewhere, fits: true })
  }
  for (const { from, to, effect } of edges) if (effect) add(from, to, effect, 0)
  for (const [point, statement] of points.entries())
    for (const effect of effects.get(statement) ?? [])
      add(point, point, effect, effect.repeats ? 1 : PENALTY.extra[effect.action])
  return transitions
}

function bestOf(
  { points }: FlowGraph,
  transitions: Transition[],
  misfit: number,
  before: Penalties,
  rest: Penalties,
): Readings {
  let least = Infinity
  let best: Transition[] = []
  function consider(from: number, to: number, penalty: number, move?: Transition): void {
    const total = at(before.values, from) + penalty + at(rest.values, to)
    if (total < least) [least, best] = [total, []]
    if (total === least) best.push(move ?? { from, to, penalty, fits: false })
  }
  for (const move of transitions) consider(move.from, move.to, move.penalty, move)
  for (let point = 0; point < points.length; point++) consider(point, point, misfit)
  return {
    statements: [...new Set(best.map(({ to }) => points[to] as Statement))],
    effects: [...new Set(best.flatMap(({ effect }) => effect ?? []))],
    fits: best.every(({ fits }) => fits),
  }
}
