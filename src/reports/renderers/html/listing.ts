import { formatNumber, signed } from '../../../results/units.js'
import type { Listing, SourceLine } from '../../view.js'
import { escapeHtml } from './escape.js'

/** The first few listings are open, and a browser lays out the others only when asked. */
const OPEN = 2

/** The strongest shade, in percent of the colour, through which the text can still be read. */
const MOST_HEAT = 45

/** Each function's source, with each line shaded by its share of the gas. */
export function listingsHtml(listings: Listing[]): string {
  if (listings.length === 0) return ''
  return `<h3>Gas by line</h3>\n${listings.map(listingHtml).join('\n')}`
}

function listingHtml({ title, subtitle, lines, elsewhere }: Listing, index: number): string {
  const all = [...lines, elsewhere]
  const total = (figure: 'gas' | 'change') =>
    all.reduce((sum, line) => sum + (line[figure] ?? 0), 0)
  const compared = all.some(({ change }) => change)
  const dearest = lines.reduce((most, { gas = 0 }) => Math.max(most, gas), 1)
  const lineHtml = ({ number, text = '', gas = 0, change }: Partial<SourceLine>) => {
    // By the square root, or one storage write would leave every other line white.
    const heat = number ? Math.round(MOST_HEAT * Math.sqrt(Math.max(gas, 0) / dearest)) : 0
    const figures = `<span>${number ?? ''}</span><span>${gas ? formatNumber(gas) : ''}</span>${compared ? changeHtml(change) : ''}`
    return `<div${heat ? ` style="--heat:${heat}%"` : ''}>${figures}<code>${escapeHtml(text)}</code></div>`
  }
  const heads = `<div class="muted"><span>Line</span><span>Gas</span>${compared ? '<span>Change</span>' : ''}</div>`
  const rest =
    elsewhere.gas || elsewhere.change
      ? lineHtml({
          ...elsewhere,
          text: compared ? '(on no line, or on one that is gone)' : '(on no line)',
        })
      : ''
  const summary = `<b>${escapeHtml(title)}</b> ${formatNumber(total('gas'))} gas ${changeHtml(total('change'))}`
  return `<details class="listing"${index < OPEN ? ' open' : ''}><summary>${summary}</summary><small>${escapeHtml(subtitle)}</small><div class="source">${heads}${lines.map(lineHtml).join('\n')}${rest}</div></details>`
}

function changeHtml(change: number | undefined): string {
  if (!change) return '<span></span>'
  return `<span class="${change > 0 ? 'bad' : 'good'}">${signed(change)}</span>`
}
