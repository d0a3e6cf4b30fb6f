import { buildHistory } from '../compare/history.js'
import { idMatcher } from '../compare/tolerance.js'
import { ForkbenchError } from '../errors/error.js'
import { printable } from '../reports/renderers/text.js'
import { historyReport } from '../reports/sections/history-report.js'
import { invalidFile } from '../results/parse.js'
import { DEFAULT_BASELINE } from '../results/run.js'
import { baselineCommits, isShallowClone, readRevisions } from './baseline-commits.js'
import { badUsage, type OutputFlags, reportPrinter, single, wholeNumber } from './output.js'

const FETCH_ALL = 'This is a shallow clone, so `git fetch --unshallow` may bring older commits.'

type HistoryFlags = OutputFlags & { baseline?: unknown; limit?: unknown }

/** `forkbench history`: each measurement over the commits of the baseline. Returns the exit code. */
export async function history(filter: string | undefined, flags: HistoryFlags): Promise<number> {
  const print = reportPrinter(flags)
  const path = single(flags.baseline, '--baseline') ?? DEFAULT_BASELINE
  const limit = wholeNumber(flags.limit, '--limit', 1)
  const shallow = await isShallowClone()
  const commits = await baselineCommits(path, limit)
  if (commits.length === 0)
    throw new ForkbenchError(
      'BASELINE_MISSING',
      `No commit of this branch has ${path}.${shallow ? ` ${FETCH_ALL}` : ''}`,
      'Commit a baseline (`forkbench run -u` writes one), or name another with --baseline.',
    )

  const found = await buildHistory(readRevisions(commits), filter ? matcherOf(filter) : undefined)
  if (found.steps.length === 0)
    throw invalidFile(
      path,
      `cannot be read at any commit. ${found.unreadable.at(-1)?.problem.replace(/\.$/, '')}`,
      'Check that it is a baseline, or name another with --baseline.',
    )
  if (filter && found.series.length === 0)
    throw badUsage(
      `No measurement in the history of ${path} matches "${filter}".${shallow ? ` ${FETCH_ALL}` : ''}`,
      'Give a part of an id, such as a label or a file name. `*` stands for any text.',
    )
  const newest = commits.at(-1)?.commit
  const report = historyReport(found, { path, filter, shallow, newest })
  print(report)
  // CSV has no place for caveats, and these say that commits are missing from it.
  if (flags.format === 'csv')
    for (const { message } of report.caveats) console.error(`forkbench: ${printable(message)}`)
  return 0
}

/** Any part of an id, in any case. */
function matcherOf(filter: string): (id: string) => boolean {
  const matches = idMatcher(`*${String(filter).toLowerCase()}*`)
  return (id) => matches(id.toLowerCase())
}
