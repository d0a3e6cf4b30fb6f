import {
  formatFee,
  formatFiat,
  formatNumber,
  formatPercent,
  withSign,
} from '../../../results/units.js'
import type { Report, Section } from '../../view.js'
import { withMarks } from '../marks.js'
import { stackOf, tablesToShow } from '../tables.js'
import { splitVerdict, withCode } from '../text.js'
import { chartsHtml } from './chart.js'
import { escapeHtml } from './escape.js'
import { listingsHtml } from './listing.js'
import { enableRepricing, enableTables } from './script.js'
import { style } from './style.js'
import { FIRST_ROWS, tableHtml } from './table.js'

const UNITS = [formatNumber, formatFee, formatFiat, formatPercent, withSign]

// The page runs the compiled source of these functions, so they are type-checked like the rest.
const script = `${UNITS.join('\n')};
(${enableTables})(${FIRST_ROWS});
(${enableRepricing})({ ${UNITS.map(({ name }) => name).join(', ')} });`

const PRICES = { l2: 'L2 gas price', l1Base: 'L1 base fee', l1Blob: 'L1 blob base fee' }

/** One self-contained page: it loads nothing, and reads well without its script. */
export function renderHtml(report: Report): string {
  const { title, verdict } = report
  const { sections, caveats } = withMarks(report)
  const priced = sections.some(({ tables }) =>
    tables.some(({ rows }) =>
      rows.some(({ cells }) => cells.flatMap(stackOf).some(({ cost }) => cost)),
    ),
  )
  const messages = caveats.map(({ message }) => `<li>${escapeHtml(message)}</li>`)
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(title)}</title>
<link rel="icon" href="data:,">
<style>${style}</style>
<noscript><style>form, .more { display: none } tbody tr[hidden] { display: table-row !important }</style></noscript>
</head>
<body>
<header>
<h1>${escapeHtml(title)}</h1>
${verdict ? verdictHtml(verdict) : ''}
</header>
<form autocomplete="off">
<label class="filter">Filter<input type="search" id="filter" placeholder="Label, test or file"></label>
${priced ? priceInputs() : ''}
</form>
<main>
${sections.map(sectionHtml).join('\n')}
${messages.length > 0 ? `<section class="caveats"><h2>Caveats</h2><ul>${messages.join('')}</ul></section>` : ''}
</main>
<script>${script}</script>
</body>
</html>
`
}

function verdictHtml({ tone, text }: NonNullable<Report['verdict']>): string {
  const [heading, ...rest] = splitVerdict(text).map((part) => withCode(part, escapeHtml))
  return `<p class="verdict ${tone}">${heading}${rest.map((sentence) => ` <span>${sentence}</span>`).join('')}</p>`
}

function priceInputs(): string {
  const inputs = Object.entries(PRICES).map(
    ([name, words]) =>
      `<label>${words} ×<input type="number" name="${name}" value="1" min="0" step="any" required></label>`,
  )
  return `${inputs.join('\n')}
<p id="what-if" role="status" hidden>Fees are re-priced: they are not what was paid. <button type="reset">Reset</button></p>`
}

function sectionHtml(section: Section): string {
  const tag = (section.tag ?? []).map((part) => `<li>${escapeHtml(part)}</li>`).join('')
  const paragraphs = (lines: string[] = []) =>
    lines.map((line) => `<p>${escapeHtml(line)}</p>`).join('')
  const { open = [], folded = [] } = Object.groupBy(tablesToShow(section), (table) =>
    table.folded ? 'folded' : 'open',
  )
  return `<section>
<div class="heading"><h2>${escapeHtml(section.title)}</h2>${tag && `<ul class="tag">${tag}</ul>`}</div>
${paragraphs(section.lines)}
${chartsHtml(section.charts ?? [])}
${open.map(tableHtml).join('\n')}
${listingsHtml(section.listings?.() ?? [])}
${folded.map(tableHtml).join('\n')}
<footer>${paragraphs(section.notes)}</footer>
</section>`
}
