import { formatNumber } from '../../../results/units.js'
import { type Cell, type Column, namesOf, type Row, type Table } from '../../view.js'
import { costAttribute, distributionsHtml, shareHtml } from './drawings.js'
import { escapeHtml } from './escape.js'
import { flameHtml } from './flame.js'

/** A browser lays out this many rows at once without a pause. The rest are a click away. */
export const FIRST_ROWS = 500

export function tableHtml(table: Table): string {
  const { title, columns, rows, folded } = table
  const anyShare = rows.some(({ share }) => share)
  const anyDistribution = rows.some(({ distributions }) => distributions)
  const headers = [
    headerHtml({ title, text: true }),
    ...columns.map(headerHtml),
    anyShare ? headerHtml({ title: 'L2 against L1 share', text: true }) : '',
    anyDistribution ? '<th scope="col" class="text plain">Distribution</th>' : '',
  ]
  const body = rows.map((row, index) => {
    const cells = [
      nameHtml(row, table),
      ...columns.map((column, at) => cellHtml(row.cells[at], column)),
      anyShare ? shareHtml(row.share) : '',
      anyDistribution ? distributionsHtml(row.distributions) : '',
    ]
    return `<tr${index < FIRST_ROWS ? '' : ' hidden'}>${cells.join('')}</tr>\n`
  })
  const more = `<button type="button" class="more"${rows.length > FIRST_ROWS ? '' : ' hidden'}>Show all rows</button>`
  const html = `<div class="table"><table>
<thead><tr>${headers.join('')}</tr></thead>
<tbody>\n${body.join('')}</tbody>
</table>${more}</div>`
  if (!folded) return html
  return `<details><summary>${escapeHtml(title)} (${formatNumber(rows.length)})</summary>${html}</details>`
}

function headerHtml({ title, text }: Column): string {
  return `<th scope="col"${text ? ' class="text"' : ''}><button type="button">${escapeHtml(title)}</button></th>`
}

function nameHtml(row: Row, table: Table): string {
  const [label, group] = namesOf(row, table)
  const small = [...(group ? [group] : []), ...(row.notes ?? [])]
  const rest = small.map((text) => ` <small>${escapeHtml(text)}</small>`).join('')
  return `<td class="name">${escapeHtml(label)}${rest}${flameHtml(row.flame?.())}</td>`
}

function cellHtml(cell: Cell | undefined, column: Column): string {
  if (!cell) return '<td></td>'
  const { text, value, tone, cost } = cell
  const classes = [column.text && 'text', tone].filter(Boolean).join(' ')
  const attributes = [
    classes && ` class="${classes}"`,
    ` data-title="${escapeHtml(column.title)}"`,
    value === undefined ? '' : ` data-value="${value}"`,
    cost ? costAttribute(cost) : '',
    cost?.signed ? ' data-signed' : '',
    cost?.fiat ? ` data-fiat="${escapeHtml(JSON.stringify(cost.fiat))}"` : '',
  ]
  return `<td${attributes.join('')}>${escapeHtml(text)}</td>`
}
