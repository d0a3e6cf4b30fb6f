import type { Cause } from '../../compare/causes.js'
import { bySize, type Change } from '../../compare/change.js'
import { didRevert } from '../../results/result-set.js'
import { functionOf } from './comparison-words.js'

/** The changes of one function that have one cause. */
export type ChangeGroup = {
  /** The largest first. */
  changes: Change[]
  /** The first of them, which speaks for the rest. */
  lead: Change
  /** Those of the largest change that has any. */
  causes: Cause[]
}

/**
 * A group for each function and cause, as one edit moves hundreds of a forge suite's calls alike.
 * Groups of one cause stay together, in the order of `byWeight`. With `keepBenches`, a measurement
 * that has a label of the user's own is a group by itself.
 */
export function groupChanges(changes: Change[], keepBenches = false): ChangeGroup[] {
  const sorted = changes.toSorted(byWeight)
  // Not every call is traced. One that moved just as a traced call of its function did joins that.
  const sameMove = ({ entry, gas }: Change) => `${functionOf(entry)}\n${gas.delta}`
  const traced = Map.groupBy(sorted.filter(mainCauseOf), sameMove)
  const siteOf = (change: Change) =>
    siteKey(mainCauseOf(change) ?? mainCauseOf(traced.get(sameMove(change))?.[0] ?? change))
  // Nor does a match in doubt need a row of its own, where a sure one moved by the same gas.
  const sure = new Set(sorted.filter(({ doubt }) => !doubt).map(sameMove))
  const doubtOf = (change: Change) => (sure.has(sameMove(change)) ? undefined : change.doubt)
  const keyOf = (change: Change) =>
    keepBenches && !change.entry.forgeTest
      ? change
      : [functionOf(change.entry), change.mismatch, doubtOf(change), siteOf(change)].join('\n')
  const groups = [...Map.groupBy(sorted, keyOf).values()].map(toGroup)
  const bySite = Map.groupBy(groups, (group) => {
    const { lead } = group
    return isDeployment(lead) ? group : siteOf(lead) || group
  })
  return [...bySite.values()].flat()
}

/** One or more changes, the largest first, as a group. */
export function toGroup(changes: Change[]): ChangeGroup {
  return { changes, lead: changes[0] as Change, causes: changes.find(mainCauseOf)?.causes ?? [] }
}

/** The largest cause that moved gas the way that the whole went. */
export function mainCauseOf({ causes = [], gas, work }: Change): Cause | undefined {
  const direction = Number(gas.delta || work?.delta || 0n)
  return causes.find((cause) => cause.gas * direction > 0)
}

/** Whether a change is that of deploying code, which follows from any edit and so says little. */
export function isDeployment(change: Change): boolean {
  return change.entry.kind === 'deploy' || mainCauseOf(change)?.kind === 'creation'
}

/** What a reviewer should see first: calls before deployments, sure before doubtful, then by size. */
function byWeight(a: Change, b: Change): number {
  const last = (test: (change: Change) => unknown) => Number(!!test(a)) - Number(!!test(b))
  return (
    last(isDeployment) ||
    last(({ doubt }) => doubt) ||
    bySize(a, b) ||
    last(({ entry }) => didRevert(entry))
  )
}

/** A line is one cause whatever it costs: a write is 20,000 in one call and 2,900 in the next. */
export function siteKey(cause: Cause | undefined): string {
  if (!cause) return ''
  return cause.line === undefined
    ? `${cause.place} ${cause.subject ?? cause.kind}`
    : `${cause.place}:${cause.line}`
}
