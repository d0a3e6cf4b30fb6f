import { join } from 'node:path'
import { writeAtomically } from '../files/write.js'
import { toSnapshotGroups } from '../results/forge-files.js'
import { toJson } from '../results/json.js'
import { badUsage, single } from './output.js'
import { readRun } from './report.js'

/** Writes a run's gas as forge's `snapshots/<group>.json`. */
export function exportSnapshots(
  path: string | undefined,
  flags: { dir: unknown; environment?: unknown },
): number {
  const folder = single(flags.dir, '--dir') as string
  const run = readRun(path)
  if (run.failures || run.unfinished)
    throw badUsage(
      'The run failed or did not finish, so its snapshots would have gaps.',
      'Get `vitest bench` to pass first.',
    )
  const names = run.environments.map(({ name }) => name)
  const chosen = single(flags.environment, '--environment') ?? (names.length === 1 ? names[0] : '')
  if (names.length > 0 && !names.includes(chosen as string))
    throw badUsage(`The run has ${names.join(', ')}.`, 'Name one of them with --environment.')

  const groups = toSnapshotGroups(run.measurements.filter((each) => each.environment === chosen))
  if (groups.size === 0)
    throw badUsage('The run has no gas to export.', 'Run `vitest bench` again.')
  for (const [group, values] of groups) {
    const file = join(folder, `${group}.json`)
    writeAtomically(file, `${toJson(values, 2)}\n`)
    console.log(`Wrote ${file}`)
  }
  return 0
}
