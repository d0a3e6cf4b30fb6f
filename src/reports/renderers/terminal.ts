import type { Report, Section } from '../view.js'
import { withMarks } from './marks.js'
import { countsNote, textRowsOf, textTables } from './tables.js'
import { tableLines } from './terminal-table.js'
import { type Paint, painter, wrap } from './terminal-text.js'
import { splitVerdict } from './text.js'

/** Text for a terminal, never wider than 100 columns. */
export function renderTerminal(report: Report, color = wantsColor()): string {
  const paint = painter(color)
  const { verdict } = report
  const { sections, caveats } = withMarks(report, (table) => (table.folded ? 0 : textRowsOf(table)))
  const blocks = sections.map((section) => sectionLines(section, paint))
  if (caveats.length > 0)
    blocks.push([
      paint('Caveats', 'warning'),
      ...caveats.flatMap(({ message }) => wrap(message, '  - ', '    ')),
    ])
  // The verdict comes last, because the end is what stays on the screen.
  if (verdict) {
    const [heading, ...rest] = splitVerdict(verdict.text)
    blocks.push([
      ...wrap(heading).map((line) => paint(paint(line, verdict.tone), 'strong')),
      ...rest.flatMap((sentence) => wrap(sentence, '  ', '    ')),
    ])
  }
  return `${blocks.map((lines) => lines.join('\n')).join('\n\n')}\n`
}

/** picocolors alone would colour piped output whenever `CI` is set. */
function wantsColor(): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env
  if (NO_COLOR) return false
  if (FORCE_COLOR) return FORCE_COLOR !== '0' && FORCE_COLOR !== 'false'
  return process.stdout.isTTY === true && TERM !== 'dumb'
}

function sectionLines(section: Section, paint: Paint): string[] {
  const heading = [section.title, ...(section.tag ?? [])].join(' · ')
  const { shown = [], counted } = Object.groupBy(textTables(section), ({ rows, folded }) =>
    folded || rows.length === 0 ? 'counted' : 'shown',
  )
  const notes = [counted && countsNote(counted), section.notes?.join(' ')].flatMap((note) =>
    note ? wrap(note, '  ') : [],
  )
  return [
    ...wrap(heading, '', '  ').map((line) => paint(line, 'strong')),
    ...(section.lines ?? []).flatMap((line) => wrap(line, '  ', '    ')),
    ...shown.flatMap((table) => ['', ...tableLines(table, paint)]),
    ...(shown.length > 0 && notes.length > 0 ? [''] : []),
    ...notes.map((line) => paint(line, 'muted')),
  ]
}
