import type { Caveat } from '../../results/values.js'
import type { Report, Row, Table } from '../view.js'

const DIGITS = '⁰¹²³⁴⁵⁶⁷⁸⁹'

/**
 * Gives each caveat once: its rows get a mark, which the report's list of caveats repeats. A row's
 * caveat that the list words otherwise, as with figures of its own, becomes a note on the row.
 * `rowsShown` keeps the list from having marks of rows that a format leaves out.
 */
export function withMarks(
  report: Report,
  rowsShown = ({ rows }: Table) => rows.length,
): Pick<Report, 'sections' | 'caveats'> {
  const marks = new Map<Caveat, number>()
  function markOf({ code, message }: Caveat): number | undefined {
    const listed = report.caveats.find(
      (each) => each.code === code && each.message.endsWith(message),
    )
    if (listed && !marks.has(listed)) marks.set(listed, marks.size + 1)
    return listed && marks.get(listed)
  }
  function marked(row: Row): Row {
    if (!row.caveats?.length) return row
    const own = [...new Set(row.caveats.flatMap((caveat) => markOf(caveat) ?? []))].sort(
      (a, b) => a - b,
    )
    const unlisted = row.caveats.filter((caveat) => !markOf(caveat)).map(({ message }) => message)
    const notes = [...(row.notes ?? []), ...new Set(unlisted)]
    return { ...row, label: [row.label, ...own.map(superscript)].join(' '), notes }
  }
  const sections = report.sections.map((section) => ({
    ...section,
    tables: section.tables.map((table) => ({
      ...table,
      rows: table.rows.map((row, at) => (at < rowsShown(table) ? marked(row) : row)),
    })),
  }))
  const caveats = [
    ...[...marks].map(([{ code, message }, mark]) => ({
      code,
      message: `${superscript(mark)} ${message}`,
    })),
    ...report.caveats.filter((caveat) => !marks.has(caveat)),
  ]
  return { sections, caveats }
}

function superscript(count: number): string {
  return `${count}`.replace(/\d/g, (digit) => DIGITS.charAt(Number(digit)))
}
