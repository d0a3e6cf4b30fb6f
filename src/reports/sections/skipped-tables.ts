import { nameOf } from '../../results/ids.js'
import type { TestReference } from '../../results/run.js'
import { counted } from '../../results/words.js'
import type { Table } from '../view.js'

/** Up to this many skipped tests are listed by name. */
const MOST_NAMED = 5
/** A test can give a reason of its own, so there may be as many reasons as tests. */
const MOST_REASONS = 10

/** Each skipped test with its reason. Many are counted by reason, and listed in HTML alone. */
export function skippedTables(skipped: TestReference[]): Table[] {
  const rows = skipped.map(({ id, reason }) => ({
    ...nameOf({ id }),
    cells: [],
    notes: reason ? [reason] : [],
  }))
  if (rows.length <= MOST_NAMED) return [{ title: 'Skipped', columns: [], rows }]
  const counts = [...Map.groupBy(skipped, ({ reason }) => reason ?? 'no reason was given')]
    .sort(([, a], [, b]) => b.length - a.length)
    .map(([reason, tests]) => ({ label: `${counted(tests.length, 'test')}: ${reason}`, cells: [] }))
  return [
    { title: 'Skipped', columns: [], rows: counts, textRows: MOST_REASONS },
    { title: 'Skipped tests', columns: [], rows, folded: true, detail: true },
  ]
}

/** Tests by name, for HTML alone: the other formats have their count. */
export function testsTable(title: string, tests: TestReference[] = []): Table {
  const rows = tests.map(({ id }) => ({ ...nameOf({ id }), cells: [] }))
  return { title, columns: [], rows, folded: true, detail: true }
}
