import { isBaseline, parseBaseline } from './baseline.js'
import { parseGasReport, parseGasSnapshot, parseSnapshotGroups } from './forge-files.js'
import { parseJson, parseRun } from './parse.js'
import type { ResultSet } from './result-set.js'
import { comparableRun } from './run-upgrade.js'

/** Reads any file that can be compared. Its content says what it is, not its name. */
export function parseResultSet(text: string, name: string): ResultSet {
  if (!/^\s*([{[]|$)/.test(text)) return parseGasSnapshot(text, name)
  const json = parseJson(text, name) as object
  if (Array.isArray(json)) return parseGasReport(json, name)
  if (isBaseline(json)) return parseBaseline(json, name)
  const { version, measurements, environments } = json as Record<string, unknown>
  const ours = typeof version === 'number' || typeof (measurements ?? environments) === 'object'
  return ours ? comparableRun(parseRun(json, name)) : parseSnapshotGroups([{ json, name }])
}
