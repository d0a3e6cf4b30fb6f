import type { FlatRecord, Report } from '../view.js'
import { printable } from './text.js'

/** One header and one line for each record, with exact figures. An absent figure is empty. */
export function renderCsv(report: Report): string {
  const records = report.records()
  const names = new Set<string>()
  for (const record of records) for (const name in record) names.add(name)
  const header = [...names]
  const lines = [header, ...records.map((record) => header.map((name) => record[name]))]
  return lines.map((line) => `${line.map(field).join(',')}\n`).join('')
}

function field(value: FlatRecord[string]): string {
  if (typeof value !== 'string') return `${value ?? ''}`
  // A spreadsheet runs text that starts like a formula, unless an apostrophe comes first.
  const text = printable(value).replace(/^(?=\s*[=+\-@])/, "'")
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}
