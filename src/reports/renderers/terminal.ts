import type { Report, Section } from '../view.js'
import { textTables } from './tables.js'
import { tableLines } from './terminal-table.js'
import { type Paint, painter, wrap } from './terminal-text.js'

/** Text for a terminal, never wider than 100 columns. */
export function renderTerminal(report: Report, color = wantsColor()): string {
  const paint = painter(color)
  const { verdict, sections, caveats } = report
  const blocks = sections.map((section) => sectionLines(section, paint))
  if (caveats.length > 0)
    blocks.push([
      paint('Caveats', 'warning'),
      ...caveats.flatMap(({ message }) => wrap(message, '  - ', '    ')),
    ])
  // The verdict comes last, because the end is what stays on the screen.
  if (verdict)
    blocks.push(wrap(verdict.text).map((line) => paint(paint(line, verdict.tone), 'strong')))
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
  return [
    ...wrap(heading, '', '  ').map((line) => paint(line, 'strong')),
    ...(section.lines ?? []).flatMap((line) => wrap(line, '  ', '    ')),
    ...textTables(section).flatMap((table) => ['', ...tableLines(table, paint)]),
  ]
}
