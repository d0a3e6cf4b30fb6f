import { isPush, type Origin } from '../foundry/source-maps.js'
import type { Line } from './lines.js'

/** `table` gives each pc its place in `lines`, from 1; 0 is no line. */
export type LineTable = { lines: Line[]; table: number[] }

const SLOAD = 0x54

/** A via-IR build maps little but values to lines, so two of its habits are corrected for. */
export function lineTable(
  origins: Origin[],
  lineAt: (origin: Origin) => Line | undefined,
): LineTable {
  const shared = sharedConstants(origins, lineAt)
  const own = origins.map((origin) => (shared.has(origin) ? undefined : lineAt(origin)))
  const ids = new Map<Line, number>()
  const table = new Array<number>((origins.at(-1)?.pc ?? 0) + 1).fill(0)
  for (const [index, { pc, opcode }] of origins.entries()) {
    // A load comes just before the value that it is used with.
    const line = own[index] ?? (opcode === SLOAD ? own[index + 1] : undefined)
    if (line && !ids.has(line)) ids.set(line, ids.size + 1)
    if (line) table[pc] = ids.get(line) as number
  }
  return { lines: [...ids.keys()], table }
}

/**
 * The optimiser reuses a constant together with the place where it first stood. Such a push leads
 * back to an earlier line, and is all that its range ever maps to.
 */
function sharedConstants(
  origins: Origin[],
  lineAt: (origin: Origin) => Line | undefined,
): Set<Origin> {
  const placed = origins.filter(lineAt)
  const before = new Map(placed.map((origin, index) => [origin, placed[index - 1]]))
  const ranges = Map.groupBy(placed, ({ source, start, length }) => `${source}:${start}:${length}`)
  const repeats = [...ranges.values()]
    .filter((group) => group.every(isPush))
    .flatMap((group) => group.slice(1))
  return new Set(
    repeats.filter(
      (origin) =>
        before.get(origin)?.source === origin.source &&
        (before.get(origin)?.start ?? 0) > origin.start,
    ),
  )
}
