import { isBaseline, parseBaseline } from './baseline.js'
import { parseGasReport, parseGasSnapshot, parseSnapshotGroups } from './forge.js'
import { parseJson, parseRun } from './parse.js'
import type { Side } from './side.js'

/** Reads any file that can be compared. Its content says what it is, not its name. */
export function parseSide(text: string, name: string): Side {
  if (!/^\s*([{[]|$)/.test(text)) return parseGasSnapshot(text, name)
  const json = parseJson(text, name) as object
  if (Array.isArray(json)) return parseGasReport(json, name)
  if (isBaseline(json)) return parseBaseline(json, name)
  const { version, measurements, environments } = json as Record<string, unknown>
  const ours = typeof version === 'number' || typeof (measurements ?? environments) === 'object'
  return ours ? parseRun(json, name) : parseSnapshotGroups([{ json, name }])
}
