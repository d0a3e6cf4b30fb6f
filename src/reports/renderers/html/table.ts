import { formatNumber } from '../../../results/units.js'
import type { Cell, Column, Row, Table } from '../../view.js'
import { namesOf } from '../tables.js'
import { withCode } from '../text.js'
import { sparklineHtml } from './chart.js'
import { costAttribute, distributionsHtml, shareHtml } from './drawings.js'
import { escapeHtml } from './escape.js'
import { flameHtml } from './flame.js'

/** A browser lays out this many rows at once without a pause. The rest are a click away. */
export const FIRST_ROWS = 500

/** A table that the page's script can sort, filter and re-price. */
export function tableHtml(table: Table): string {
  const { title, columns, rows, folded, footer } = table
  const anyShare = rows.some(({ share }) => share)
  const anyDistribution = rows.some(({ distributions }) => distributions)
  const headers = [
    headerHtml({ title, text: true }),
    ...columns.map(headerHtml),
    anyShare ? headerHtml({ title: 'L1 share', text: true }) : '',
    anyDistribution ? '<th scope="col" class="text plain">Distribution</th>' : '',
  ]
  const rowHtml = (row: Row, index: number) => {
    const cells = [
      nameHtml(row, table),
      ...columns.map((column, at) => cellHtml(row.cells[at], column)),
      anyShare ? shareHtml(row.share) : '',
      anyDistribution ? distributionsHtml(row.distributions) : '',
    ]
    return `<tr${index < FIRST_ROWS ? '' : ' hidden'}>${cells.join('')}</tr>\n`
  }
  const more = `<button type="button" class="more"${rows.length > FIRST_ROWS ? '' : ' hidden'}>Show all rows</button>`
  const html = `<div class="table"><table>
<thead><tr>${headers.join('')}</tr></thead>
<tbody>\n${rows.map(rowHtml).join('')}</tbody>${footer ? `<tfoot>${rowHtml(footer, 0)}</tfoot>` : ''}
</table>${more}</div>`
  if (!folded) return html
  return `<details><summary>${escapeHtml(title)} (${formatNumber(rows.length)})</summary>${html}</details>`
}

function headerHtml({ title, text }: Column): string {
  return `<th scope="col"${text ? ' class="text"' : ''}><button type="button">${escapeHtml(title)}</button></th>`
}

function nameHtml(row: Row, table: Table): string {
  const [label, group] = namesOf(row, table)
  const notes = (row.notes ?? []).map((note) => withCode(note, escapeHtml))
  const small = [...(group ? [escapeHtml(group)] : []), ...notes]
  const rest = small.map((text) => ` <small>${text}</small>`).join('')
  return `<td class="name">${escapeHtml(label)}${rest}${flameHtml(row.flame?.())}</td>`
}

function cellHtml(cell: Cell | undefined, column: Column): string {
  if (!cell) return '<td></td>'
  const below = (cell.below ?? []).map(
    (each) => ` <small><span${attributesOf(each)}>${escapeHtml(each.text)}</span></small>`,
  )
  const content = cell.trend ? sparklineHtml(cell.trend, cell.text) : escapeHtml(cell.text)
  const title = ` data-title="${escapeHtml(column.title)}"`
  return `<td${attributesOf(cell, column)}${title}>${content}${below.join('')}</td>`
}

function attributesOf({ value, tone, cost, unit }: Cell, column?: Column): string {
  const classes = [column?.text && 'text', tone].filter(Boolean).join(' ')
  return [
    classes && ` class="${classes}"`,
    value === undefined ? '' : ` data-value="${value}"`,
    cost ? costAttribute(cost) : '',
    cost && unit ? ` data-unit="${unit.name} ${unit.decimals}"` : '',
    cost?.signed ? ' data-signed' : '',
    cost?.fiat ? ` data-fiat="${escapeHtml(JSON.stringify(cost.fiat))}"` : '',
  ].join('')
}
