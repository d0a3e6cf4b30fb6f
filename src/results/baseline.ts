import { restoreBuild } from './baseline-build.js'
import { restoreCallee } from './baseline-callees.js'
import { restorePaths } from './baseline-paths.js'
import { BASELINE_VERSION, type StoredRow, storedBaseline } from './baseline-schema.js'
import { upgradeVersion1, version1 } from './baseline-v1.js'
import { isForgeId, nameOf } from './ids.js'
import { checkEntries, parseAs, refuseNewerVersion } from './parse.js'
import type { Entry, ResultSet } from './result-set.js'

/** Whether JSON is meant as a baseline, valid or not. */
export function isBaseline(json: unknown): json is { version?: unknown } {
  return typeof json === 'object' && json !== null && 'baseline' in json
}

/** Reads the JSON of a baseline of any release, and restores what its rows leave out. */
export function parseBaseline(json: unknown, name: string): ResultSet {
  refuseNewerVersion(json, BASELINE_VERSION, name)
  const subject = { name, what: 'baseline' }
  const file =
    isBaseline(json) && json.version === 1
      ? upgradeVersion1(parseAs(version1, json, subject))
      : parseAs(storedBaseline, json, subject)
  const { compiler, tools, build, contracts } = file
  const fingerprints = new Map(file.environments.map((each) => [each.name, each.fingerprint]))
  const paths = restorePaths(file)

  function restore(row: StoredRow): Entry {
    const { id, environment, path } = row
    const callee = restoreCallee(id, row.callee, contracts)
    // In place: a history reads half a million rows.
    const entry: Entry = Object.assign(row, { callee, path: undefined })
    if (row.variant !== undefined) entry.label = labelOf(row)
    if (isForgeId(id)) {
      entry.forgeTest = true
      entry.fingerprint ??= fingerprints.get(environment) ?? build?.fingerprint
    }
    if (row.firstRelease) entry.revertsUnknown = true
    return path === undefined ? entry : Object.assign(entry, paths.get(path))
  }

  const results = {
    compiler,
    tools,
    build: build && restoreBuild(build),
    environments: file.environments.map(({ fingerprint, ...environment }) => environment),
    measurements: file.measurements.map(restore),
  }
  return checkEntries(results, name)
}

function labelOf({ id, variant }: Pick<Entry, 'id' | 'variant'>): string | undefined {
  const ending = ` [${variant}]`
  return id.endsWith(ending) ? nameOf({ id: id.slice(0, -ending.length) }).label : undefined
}
