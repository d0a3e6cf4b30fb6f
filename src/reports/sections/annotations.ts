import { posix } from 'node:path'
import { type Change, isFailing } from '../../compare/change.js'
import type { GateResult } from '../../compare/gate.js'
import { splitPlace } from '../../results/gas-by-place.js'
import { counted, someOf } from '../../results/words.js'
import type { Annotation } from '../view.js'
import { groupChanges, mainCauseOf } from './change-groups.js'
import { describeOutgrown, outgrown } from './code-sizes.js'
import { describeRise, subjectOf } from './comparison-words.js'
import { causeNotes } from './explanation.js'

/** One annotation for each line that made gas rise, and one for each contract that got too large. */
export function annotationsOf({ gate, failures, comparison, head }: GateResult): Annotation[] {
  if (!gate) return []
  const inRepo = (file: string) => posix.join(head.git?.prefix ?? '', file)
  const failing = new Set(failures.flatMap((each) => ('changes' in each ? each.changes : [])))
  const fails = (change: Change) => failing.has(change) && isFailing(change)
  const rises = comparison.changes.filter(
    ({ status }) => status === 'regressed' || status === 'tolerated',
  )
  const sites = groupChanges(rises).flatMap((group) => {
    const main = mainCauseOf({ ...group.lead, causes: group.causes })
    return group.causes.flatMap((cause) => {
      const { file } = splitPlace(cause.place)
      // A second cause with no line is the compiler's doing more often than the author's.
      const located = file && cause.gas > 0 && (cause.line !== undefined || cause === main)
      return located ? [{ file, cause, group }] : []
    })
  })
  const byLine = Map.groupBy(sites, ({ file, cause }) => `${file}:${cause.line}`)
  const onLines = [...byLine.values()].map((here): Annotation => {
    const { file, cause, group } = here[0] as (typeof sites)[number]
    const changes = [...new Set(here.flatMap((each) => each.group.changes))]
    const functions = [...new Set(changes.map(({ entry }) => subjectOf(entry)))]
    const causes = here.flatMap((each) => (each.group === group ? each.cause : []))
    return {
      level: changes.some(fails) ? 'error' : 'warning',
      file: inRepo(file),
      line: cause.line,
      title: `${describeRise(group.lead)} in ${subjectOf(group.lead.entry)}`,
      message: `${causeNotes(causes).join('; ')}. It shows in ${counted(changes.length, 'call')} of ${someOf(functions)}.`,
    }
  })
  const onContracts = outgrown(comparison.codeSizes).map(
    (size): Annotation => ({
      level: 'warning',
      file: inRepo(size.source),
      title: `${size.contract} is too large to deploy`,
      message: describeOutgrown([size]) as string,
    }),
  )
  return [...onContracts, ...onLines]
}
