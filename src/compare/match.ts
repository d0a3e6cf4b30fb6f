import { splitForgeId } from '../results/ids.js'
import { didRevert, type Entry, isForgeCall } from '../results/result-set.js'
import { gatedDeltas } from './gated-figures.js'
import { matchCalls } from './match-calls.js'

/** A row of the head, with the row of the base that measures the same thing, if there is one. */
export type Match<Row extends Entry = Entry> = {
  before?: Row
  after: Row
  /** Another call of its forge test would have fitted too. */
  doubtful?: boolean
  /** Its forge test gained or lost a write ahead of it, so it may start from other state. */
  otherState?: boolean
}

/**
 * Matches the rows of one environment on two sides. Rows match by id, except for a forge test's
 * calls, which any edit to the test can renumber. `matches` is in the order of `after`.
 *
 * @example
 * matchRows(baselineRows, runRows).matches.filter(({ before }) => !before) // what is new
 */
export function matchRows<Row extends Entry>(
  before: Row[],
  after: Row[],
): { matches: Match<Row>[]; unmatched: Row[] } {
  const named = new Map(before.filter((row) => !isForgeCall(row)).map((row) => [row.id, row]))
  const pairs = matchCalls(before.filter(isForgeCall), after.filter(isForgeCall))
  const calls = new Map(pairs.map((pair) => [pair.after, pair]))
  const matches = after.map(
    (row): Match<Row> => calls.get(row) ?? { before: named.get(row.id), after: row },
  )
  const taken = new Set(matches.map((match) => match.before))
  const followsLost = afterLoneWrite(before, (row) => !taken.has(row))
  const followsGained = afterLoneWrite(after, (row) => !calls.has(row))
  for (const match of calls.values() as Iterable<Match<Row>>)
    if (followsGained.has(match.after) || followsLost.has(match.before)) match.otherState = true
  return { matches, unmatched: before.filter((row) => !taken.has(row)) }
}

/** The rows of `after` that are new, or whose gas the gate would find changed, with their matches. */
export function changedPairs<Row extends Entry>(before: Row[], after: Row[]): Match<Row>[] {
  return matchRows(before, after).matches.filter((match) => {
    if (!match.before) return match.after.gas !== undefined
    const { gas, work } = gatedDeltas(match.before, match.after, false)
    return Boolean(gas || work)
  })
}

/** The calls that follow, in their forge test, a write that the other side lacks. */
function afterLoneWrite<Row extends Entry>(rows: Row[], isLone: (row: Row) => boolean) {
  const following = new Set<Row | undefined>()
  const tests = new Set<string>()
  for (const row of rows.filter(isForgeCall)) {
    if (tests.size > 0 && tests.has(splitForgeId(row.id).test)) following.add(row)
    else if (row.kind === 'write' && isLone(row) && !didRevert(row))
      tests.add(splitForgeId(row.id).test)
  }
  return following
}
