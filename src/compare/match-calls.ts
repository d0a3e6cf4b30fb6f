import { splitForgeId } from '../results/ids.js'
import { controlledSize, didRevert, type Entry } from '../results/result-set.js'
import { gatedDeltas } from './gated-figures.js'

/** Two rows that are taken for the same call. `doubtful` says that another would have fitted too. */
export type Pair<Row> = { before: Row; after: Row; doubtful?: boolean }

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
      row.id === other.id &&
      row.inputHash === other.inputHash &&
      didRevert(row) === didRevert(other)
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

/** Pairs one test's calls of one function, on the strongest evidence first. */
function pairCalls<Row extends Entry>(calls: Calls<Row>, neighbours: Neighbours<Row>): Pair<Row>[] {
  const hashed = [...calls.before, ...calls.after].every(({ inputHash }) => inputHash)
  if (isEven(calls)) {
    // One more contract in `setUp` gives each address to another contract, so that equal calldata
    // can be of different calls. Where nothing moved, or calldata is not recorded, order decides.
    const pairs = inOrder(calls)
    if (pairs.every(hashed ? isUnmoved : hasSameOutcome)) return pairs
  }
  const input = hashed ? ({ inputHash }: Row) => inputHash : inputSize
  const overload = ({ callee }: Row) => callee?.function
  const { previous, next } = neighbours
  const place = hashed ? [both(previous, next), previous, next] : []
  const twins = (group: Calls<Row>) => pairGroup(group, [...place, gasUsed], [])
  const others = (group: Calls<Row>) =>
    pairGroup(group, [hashed ? executionGas : gasUsed], place.slice(0, 1))
  return pairInTurn(
    calls,
    hashed
      ? [by(both(input, didRevert), twins), by(input, twins), by(both(overload, didRevert), others)]
      : [by(both(input, didRevert), others), by(didRevert, others), evenly],
  )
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
  return didRevert(before) === didRevert(after)
}

function isUnmoved(pair: Pair<Entry>): boolean {
  const { before, after } = pair
  if (!hasSameOutcome(pair)) return false
  return before.inputHash === after.inputHash || gatedDeltas(before, after, false).gas === 0n
}

function gasUsed({ gas }: Entry): number {
  return Number(gas?.normalized ?? gas?.used ?? 0)
}

function executionGas({ gas }: Entry): bigint | undefined {
  return gas?.execution
}

/** All that a baseline of 0.2 knows of a write's calldata. It knows nothing of a read's. */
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
