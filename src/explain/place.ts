import { failed, type TracedCall } from '../evm/call-tree.js'
import type { GasKind, Part } from '../results/explanation.js'
import type { Readings } from './align.js'
import type { IdentifiedCall } from './calls.js'
import { type Evidence, type Fact, fits, type Hint, isAssembly, isFact } from './evidence.js'
import type { CallRecord } from './record.js'
import type { Location, Statement, Statements } from './source/statements.js'
import { nameOfFields } from './storage-names.js'

/** Two of a call's inner calls, by their places among them. */
export type Between = readonly [first: number, last: number]

/** The gas of a call's steps, or of those between two of its calls, by kind, line and subject. */
export type PartsOf = (call: TracedCall, between?: Between) => Part[]

/** A line is named only where every best reading of the path agrees on it, and otherwise the function. */
export function placeCalls(
  callees: Map<TracedCall, IdentifiedCall>,
  records: Map<TracedCall, CallRecord>,
): PartsOf {
  return (call, between) => {
    const [record, callee] = [records.get(call), callees.get(call)]
    return record && callee ? placeGas(record, callee, failed(call), between) : []
  }
}

function placeGas(
  record: CallRecord,
  { entry, program }: IdentifiedCall,
  hasFailed: boolean,
  between: Between | undefined,
): Part[] {
  const { path, compute, charges } = record
  const statements = program?.source?.statements
  const readings = entry?.align(path, hasFailed)
  const start = entry?.statement.owner
  const sums = new Map<Location | undefined, Map<string, Part>>()

  function charge(location: Location | undefined, kind: GasKind, gas: number, subject?: string) {
    const parts = sums.get(location) ?? new Map<string, Part>()
    const key = subject ? `${kind} ${subject}` : kind
    const part = parts.get(key)
    if (part) part.gas += gas
    else sums.set(location, parts.set(key, { kind, gas, ...location, ...(subject && { subject }) }))
  }

  // Readings are shared between the rounds of a loop, so each is settled once.
  const settled = new Map<Readings, Location | undefined>()
  function settle(evidence: Evidence, read: Readings | undefined): Location | undefined {
    if (!read || !statements) return undefined
    if (!settled.has(read))
      settled.set(read, isFact(evidence) ? placeFact(read) : placeHint(evidence, read, statements))
    return settled.get(read)
  }

  let current = start
  const [from = -1, to = Infinity] = between?.map((index) => record.calls[index]) ?? []
  if (from < 0) charge(current, 'compute', compute[0] as number)
  for (const [index, evidence] of path.entries()) {
    const read = readings?.[index]
    const location = settle(evidence, read)
    const fact = charges.get(index)
    if (fact && index > from && index < to) {
      const subject = fact.subject ?? subjectOf(evidence as Fact, read)
      charge(location ?? start, fact.kind, fact.gas, subject)
    }
    // Gas that no statement claims, such as a helper's, stays with the statement that led there.
    if (read && isUnmapped(evidence, read)) current = functionOf(read) ?? start
    else if (location && (location.line !== undefined || location.scope !== current?.scope))
      current = location
    if (index >= from && index < to) charge(current, 'compute', compute[index + 1] as number)
  }
  return [...sums.values()].flatMap((parts) => [...parts.values()])
}

/**
 * Whether the call is in assembly that the source map does not look into. Nothing then says where
 * one statement ends and the next begins, so compute belongs to the function, or to a loop.
 */
function isUnmapped(evidence: Evidence, { statements, fits }: Readings): boolean {
  if (!isFact(evidence)) return fits && isAssembly(evidence.statement)
  const isUnmappedYul = (each: Statement) =>
    each.node.nodeType.startsWith('Yul') && each !== evidence.after
  return evidence.action !== 'loop' && statements.some(isUnmappedYul)
}

function functionOf({ statements }: Readings): Location | undefined {
  return agreed(statements.map(({ owner }) => owner))
}

function placeFact(read: Readings): Location | undefined {
  const line = read.fits ? agreed(read.effects.map(({ location }) => location)) : undefined
  return line ?? functionOf(read)
}

function placeHint({ statement, whole }: Hint, read: Readings, statements: Statements) {
  const lineOf = (each: Statement) => (hasOwnLine(each) ? statements.lineOf(each) : each.owner)
  if (read.fits && (!whole || hasOwnLine(statement))) return lineOf(statement)
  return agreed(read.statements.map(lineOf)) ?? functionOf(read)
}

/** The first line of a function or of an `assembly` block says nothing of where its gas goes. */
function hasOwnLine({ node }: Statement): boolean {
  return !/Definition$|^InlineAssembly$/.test(node.nodeType)
}

/** The layout names a slot, and the statement which variable in it. Else the statement names it. */
function subjectOf({ fields }: Fact, read: Readings | undefined): string | undefined {
  const effects = read?.fits ? read.effects : []
  if (fields.length === 0) return agreed(effects.map(({ subject }) => subject))
  const used = fields.filter((field) => effects.some((effect) => fits(field, effect)))
  return nameOfFields(used.length > 0 ? used : fields)
}

function agreed<Value>(values: Value[]): Value | undefined {
  return values.every((value) => value === values[0]) ? values[0] : undefined
}
