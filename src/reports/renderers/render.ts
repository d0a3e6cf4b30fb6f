import { toJson } from '../../results/json.js'
import type { Report } from '../view.js'
import { renderCsv } from './csv.js'
import { renderHtml } from './html/page.js'
import { renderMarkdown } from './markdown.js'
import { renderTerminal } from './terminal.js'
import { unicodeEscape } from './text.js'

const renderers = {
  terminal: renderTerminal,
  markdown: renderMarkdown,
  html: renderHtml,
  json: renderJson,
  csv: renderCsv,
}

/** What a report can be printed as. */
export type Format = keyof typeof renderers

/** Every value that `--format` takes. */
export const formats = Object.keys(renderers) as Format[]

/**
 * A report as the text of one format, ending in a line break.
 *
 * @example
 * process.stdout.write(render(runReport(run), 'markdown'))
 */
export function render(report: Report, format: Format): string {
  return renderers[format](report)
}

function renderJson({ data, caveats }: Report): string {
  // JSON leaves the 8-bit control codes as they are, and some terminals obey them.
  return `${toJson({ ...data(), caveats }, 2).replace(/[\x7f-\x9f]/g, unicodeEscape)}\n`
}
