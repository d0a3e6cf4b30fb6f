import { failed, type TracedCall } from '../evm/call-tree.js'
import { getOrMake, memoize } from '../memo/memo.js'
import type { GasKind, Part } from '../results/explanation.js'
import type { Readings } from './align.js'
import { type Evidence, type Fact, fits, type Hint, isAssembly, isFact } from './evidence.js'
import type { Recorded } from './record.js'
import type { Location, Statement, Statements } from './source/statements.js'
import { nameOfFields } from './storage-names.js'

/** Two of a call's inner calls, by their places among them. */
export type Between = readonly [first: number, last: number]

/**
 * The gas of a call's steps, or of those between two of its calls, by kind, line and subject. A line
 * is named only where every best reading of the path agrees on it, and otherwise the function.
 */
export function placeGas(
  call: TracedCall,
  { callees, records }: Recorded,
  between?: Between,
): Part[] {
  const record = records?.get(call)
  if (!record) return []
  const { entry, program } = callees.get(call) ?? {}
  const { path, compute, charges } = record
  const statements = program?.source?.statements
  const readings = entry?.align(path, failed(call))
  const start = entry?.statement.owner
  const sums = new Map<Location | undefined, Map<string, Part>>()

  function charge(location: Location | undefined, kind: GasKind, gas: number, subject?: string) {
    const parts = getOrMake(sums, location, () => new Map())
    const empty = () => ({ kind, gas: 0, ...location, ...(subject && { subject }) })
    getOrMake(parts, subject ? `${kind} ${subject}` : kind, empty).gas += gas
  }

  // Readings are shared between the rounds of a loop, so each is settled once.
  const settle = memoize((read: Readings, evidence: Evidence, statements: Statements) =>
    isFact(evidence) ? placeFact(read) : placeHint(evidence, read, statements),
  )

  let current = start
  const [from = -1, to = Infinity] = between?.map((index) => record.calls[index]) ?? []
  if (from < 0) charge(current, 'compute', compute[0] as number)
  for (const [index, evidence] of path.entries()) {
    const read = readings?.[index]
    const location = read && statements && settle(read, evidence, statements)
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
