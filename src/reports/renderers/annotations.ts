import type { Annotation, Report } from '../view.js'
import { printable } from './text.js'

/** GitHub shows this many errors, and as many warnings, for one step. */
const MOST_OF_A_LEVEL = 10

/** The workflow commands that put a report's annotations in the diff; nothing outside GitHub Actions. */
export function renderAnnotations({ annotations = [] }: Pick<Report, 'annotations'>): string {
  if (process.env.GITHUB_ACTIONS !== 'true') return ''
  return [...Map.groupBy(annotations, ({ level }) => level).values()]
    .flatMap((ofLevel) => ofLevel.slice(0, MOST_OF_A_LEVEL).map(commandOf))
    .join('')
}

function commandOf({ level, file, line, title, message }: Annotation): string {
  const properties = Object.entries({ file, line, title }).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${encode(`${value}`, /[%:,]/g)}`,
  )
  return `::${level} ${properties.join(',')}::${encode(message, /%/g)}\n`
}

/** `printable` leaves no line break, after which users' text could start a command of its own. */
function encode(text: string, special: RegExp): string {
  return printable(text).replace(special, encodeURIComponent)
}
