import { splitForgeId } from '../results/ids.js'
import { controlledSize, didRevert, type Entry } from '../results/result-set.js'
import { gatedDeltas } from './gated-figures.js'

/** Two rows that are taken for the same call. `doubtful` says that another would have fitted too. */
type Pair<Row> = { before: Row; after: Row; doubtful?: boolean }

/** The calls of each side that are still to be paired, in their order. */
type Calls<Row> = { before: Row[]; after: Row[] }

type Key<Row> = (row: Row) => unknown

/** What a test called just before and just after a call. */
type Neighbours<Row> = { previous: Key<Row>; next: Key<Row> }

/** Pairs the calls that each forge test made on two sides. A call with no counterpart is left out. */
export function matchCalls<Row extends Entry>(before: Row[], after: Row[]): Pair<Row>[] {
  const isSameCall = (row: Row, at: number) => {
    const other = after[at] as Row
    return (
      row.id === other.id && row.inputHash === other.inputHash && outcome(row) === outcome(other)
    )
  }
  if (isEven({ before, after }) && before.every(isSameCall)) return inOrder({ before, after })
  const neighbours = neighboursIn(before, after)
  return groupsBy({ before, after }, functionKey).flatMap((calls) => pairCalls(calls, neighbours))
}

/** The test and the function. A label has a signature only while the test calls two overloads. */
function functionKey({ id }: Entry): string {
  const { test, label } = splitForgeId(id)
  return `${test}\n${label.replace(/(\(.*\))?( #\d+)?$/, '')}`
}

/** Pairs one test's calls of one function. */
function pairCalls<Row extends Entry>(calls: Calls<Row>, neighbours: Neighbours<Row>): Pair<Row>[] {
  if (![...calls.before, ...calls.after].every(({ inputHash }) => inputHash)) return bySize(calls)
  const pairs = byCalldata(calls, neighbours)
  if (!isEven(calls) || pairs.filter(hasSameInput).length === calls.after.length) return pairs
  const ordered = inOrder(calls)
  const partners = new Map(pairs.map(({ before, after }) => [after, before]))
  const agrees = ({ before, after }: Pair<Row>) => partners.get(after) === before
  if (!ordered.every(hasSameOutcome) || ordered.every(agrees)) return pairs
  // One more contract in `setUp` gives each address to the next contract, so that equal calldata can
  // be of different calls. Order and calldata then disagree, and the one that moves less is likelier.
  const likelier = distance(ordered) < distance(pairs) ? ordered : pairs
  const sure = new Set(ordered.filter(agrees).map(({ after }) => after))
  return likelier.map((pair) => ({ ...pair, doubtful: !sure.has(pair.after) }))
}

/** On the strongest evidence first. */
function byCalldata<Row extends Entry>(calls: Calls<Row>, { previous, next }: Neighbours<Row>) {
  const input = ({ inputHash }: Row) => inputHash
  const overload = ({ callee }: Row) => callee?.function
  const place = both(previous, next)
  const twins = (group: Calls<Row>) => pairGroup(group, [place, previous, next, gasUsed], [])
  const others = (group: Calls<Row>) => pairGroup(group, [executionGas], [place])
  return pairInTurn(calls, [
    by(both(input, outcome), twins),
    by(input, twins),
    by(both(overload, outcome), others),
    by(both(overload, didRevert), others),
  ])
}

/** With no hash of the calldata, a write's size is weak evidence, so order decides where it can. */
function bySize<Row extends Entry>(calls: Calls<Row>): Pair<Row>[] {
  if (isEven(calls) && inOrder(calls).every(hasSameOutcome)) return inOrder(calls)
  const alike = (group: Calls<Row>) => pairGroup(group, [gasUsed], [])
  return pairInTurn(calls, [
    by(both(inputSize, didRevert), alike),
    by(outcome, alike),
    by(didRevert, alike),
    evenly,
  ])
}

/**
 * Pairs calls that are alike. Where one side has more of them, the `proofs` tell which are the old
 * ones, and what is left is guessed from the `hints` and then from the gas.
 */
function pairGroup<Row extends Entry>(calls: Calls<Row>, proofs: Key<Row>[], hints: Key<Row>[]) {
  if (isEven(calls)) return inOrder(calls)
  const guess = (left: Calls<Row>) =>
    pairInTurn(left, [...hints.map((key) => by(key, evenly)), byNearestGas]).map((pair) => ({
      ...pair,
      doubtful: true,
    }))
  return pairInTurn(calls, [...proofs.map((key) => by(key, evenly)), guess])
}

type Pairing<Row> = (calls: Calls<Row>) => Pair<Row>[]

/** Gives each pairing the calls that the ones before it left. */
function pairInTurn<Row>(calls: Calls<Row>, pairings: Pairing<Row>[]): Pair<Row>[] {
  let pairs: Pair<Row>[] = []
  for (const pairing of pairings) {
    const taken = new Set(pairs.flatMap(({ before, after }) => [before, after]))
    const isLeft = (row: Row) => !taken.has(row)
    pairs = pairs.concat(
      pairing({ before: calls.before.filter(isLeft), after: calls.after.filter(isLeft) }),
    )
  }
  return pairs
}

function by<Row>(key: Key<Row>, pairing: Pairing<Row>): Pairing<Row> {
  return (calls) => groupsBy(calls, key).flatMap(pairing)
}

function groupsBy<Row>(calls: Calls<Row>, key: Key<Row>): Calls<Row>[] {
  const earlier = Map.groupBy(calls.before, key)
  return [...Map.groupBy(calls.after, key)].flatMap(([value, after]) => {
    const before = earlier.get(value)
    return before ? [{ before, after }] : []
  })
}

function isEven({ before, after }: Calls<unknown>): boolean {
  return before.length === after.length
}

function inOrder<Row>({ before, after }: Calls<Row>): Pair<Row>[] {
  return before.map((row, at) => ({ before: row, after: after[at] as Row }))
}

function evenly<Row>(calls: Calls<Row>): Pair<Row>[] {
  return isEven(calls) ? inOrder(calls) : []
}

/** Each call of the side that has fewer takes the one that is nearest to it in gas. */
function byNearestGas<Row extends Entry>({ before, after }: Calls<Row>): Pair<Row>[] {
  const grew = before.length < after.length
  const open = (grew ? after : before).map((row) => ({ row, gas: gasUsed(row) }))
  return (grew ? before : after).map((row) => {
    const gas = gasUsed(row)
    const nearest = open.reduce((a, b) => (Math.abs(b.gas - gas) < Math.abs(a.gas - gas) ? b : a))
    open.splice(open.indexOf(nearest), 1)
    return grew ? { before: row, after: nearest.row } : { before: nearest.row, after: row }
  })
}

function hasSameOutcome({ before, after }: Pair<Entry>): boolean {
  return outcome(before) === outcome(after)
}

/** A baseline leaves out the calls that have no figure, so those must not take another's partner. */
function outcome(row: Entry): string {
  return `${didRevert(row)} ${row.gas !== undefined}`
}

function hasSameInput({ before, after }: Pair<Entry>): boolean {
  return before.inputHash === after.inputHash
}

function distance(pairs: Pair<Entry>[]): number {
  const moves = pairs.map(({ before, after }) => Number(gatedDeltas(before, after, false).gas ?? 0))
  return moves.reduce((sum, gas) => sum + Math.abs(gas), 0)
}

function gasUsed({ gas }: Entry): number {
  return Number(gas?.normalized ?? gas?.used ?? 0)
}

function executionGas({ gas }: Entry): bigint | undefined {
  return gas?.execution
}

function inputSize(row: Entry): string {
  const size = controlledSize(row)
  return `${size?.raw} ${size?.zeroBytes}`
}

function both<Row>(first: Key<Row>, second: Key<Row>): Key<Row> {
  return (row) => `${first(row)}\n${second(row)}`
}

function neighboursIn<Row extends Entry>(...sides: Row[][]): Neighbours<Row> {
  let places: Map<Row, { side: Row[]; at: number }> | undefined
  const neighbour = (step: number) => (row: Row) => {
    places ??= new Map(sides.flatMap((side) => side.map((each, at) => [each, { side, at }])))
    const { side = [], at = 0 } = places.get(row) ?? {}
    const other = side[at + step]
    const inTest = other && splitForgeId(other.id).test === splitForgeId(row.id).test
    return inTest ? `${functionKey(other)} ${other.inputHash}` : undefined
  }
  return { previous: neighbour(-1), next: neighbour(1) }
}
