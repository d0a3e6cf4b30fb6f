import { ID_SEPARATOR, splitForgeId } from '../results/ids.js'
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
  const calls = new Map<Row, Match<Row>>()
  for (const pair of pairs) calls.set(pair.after, pair)
  const matches = after.map((row) => calls.get(row) ?? { before: named.get(row.id), after: row })
  const taken = new Set(matches.map((match) => match.before))
  const unmatched = before.filter((row) => !taken.has(row))
  const followsLost = following(before, unmatched)
  // A call with no figure is in no baseline, so it may have been there before.
  const gained = matches.flatMap((match) => (!match.before && match.after.gas ? match.after : []))
  const followsGained = following(after, gained)
  for (const match of calls.values())
    if (followsGained.has(match.after) || followsLost.has(match.before)) match.otherState = true
  return { matches, unmatched }
}

/** The rows of `after` that are new, or whose gas the gate would find changed, with their matches. */
export function changedPairs<Row extends Entry>(before: Row[], after: Row[]): Match<Row>[] {
  return matchRows(before, after).matches.filter((match) => {
    if (!match.before) return match.after.gas !== undefined
    const { gas, work } = gatedDeltas(match.before, match.after, false)
    return Boolean(gas || work)
  })
}

/** The rows that follow, in their forge test, one of the `lone` calls that wrote. */
function following<Row extends Entry>(rows: Row[], lone: Row[]): Set<Row | undefined> {
  const writes = new Set(
    lone.filter((row) => row.forgeTest && row.kind === 'write' && !didRevert(row)),
  )
  const found = new Set<Row>()
  let test: string | undefined
  for (const row of rows)
    if (test !== undefined && row.id.startsWith(test)) found.add(row)
    else test = writes.has(row) ? splitForgeId(row.id).test + ID_SEPARATOR : undefined
  return found
}
