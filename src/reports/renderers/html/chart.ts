import { formatNumber } from '../../../results/units.js'
import type { Chart, Trend } from '../../view.js'
import { rangeOf } from '../sparkline.js'
import { escapeHtml } from './escape.js'

/** The part of a drawing's `viewBox` that its line may use. */
type Area = { left: number; right: number; top: number; bottom: number }

const SPARKLINE: Area = { left: 2, right: 118, top: 2, bottom: 22 }
const PLOT: Area = { left: 68, right: 354, top: 8, bottom: 112 }

/** A trend small enough for a table's cell. `words` stand for it where it cannot be seen. */
export function sparklineHtml(trend: Trend, words: string): string {
  return `<svg viewBox="0 0 120 24" role="img" aria-label="${escapeHtml(words)}">${lineHtml(trend, SPARKLINE)}</svg>`
}

/** Charts side by side, as many in a row as the window has room for. */
export function chartsHtml(charts: Chart[]): string {
  return charts.length > 0 ? `<div class="charts">${charts.map(chartHtml).join('\n')}</div>` : ''
}

function chartHtml({ title, subtitle, trend, ends, marks }: Chart): string {
  const { x, y } = scalesOf(trend, PLOT)
  const levels = [...new Set(rangeOf(trend))].map(
    (value) =>
      `<path class="axis" d="M${PLOT.left} ${y(value)}H${PLOT.right}"/><text x="${PLOT.left - 6}" y="${y(value) + 4}" text-anchor="end">${formatNumber(value)}</text>`,
  )
  const dots = marks.map(({ at, text, tone }) => {
    const value = trend.points.find((point) => point.at === at)?.value ?? 0
    return `<circle class="${tone}" cx="${x(at)}" cy="${y(value)}" r="3.5"><title>${escapeHtml(text)}</title></circle>`
  })
  const [first, last] = ends.map(escapeHtml)
  const dates = `<text x="${PLOT.left}" y="131">${first}</text><text x="${PLOT.right}" y="131" text-anchor="end">${last}</text>`
  const caption = `${escapeHtml(title)}${subtitle ? ` <small>${escapeHtml(subtitle)}</small>` : ''}`
  return `<figure><figcaption>${caption}</figcaption><svg viewBox="0 0 360 136" role="img" aria-label="${escapeHtml(title)}">${levels.join('')}${dates}${lineHtml(trend, PLOT)}${dots.join('')}</svg></figure>`
}

/** Each commit is one step wide, so the last commit's value has a stretch of its own too. */
function scalesOf(trend: Trend, { left, right, top, bottom }: Area) {
  const [least, most] = rangeOf(trend)
  const round = (position: number) => Math.round(position * 10) / 10
  const height = (value: number) => (most === least ? 0.5 : (value - least) / (most - least))
  return {
    x: (at: number) => round(left + ((right - left) * at) / trend.length),
    y: (value: number) => round(bottom - (bottom - top) * height(value)),
  }
}

/** Steps and not slopes, because a figure stays as it is until a commit moves it. */
function lineHtml(trend: Trend, area: Area): string {
  const { x, y } = scalesOf(trend, area)
  const steps = trend.points.map(({ at, value }, index, points) => {
    if (value === undefined) return ''
    const start = points[index - 1]?.value === undefined ? `M${x(at)} ` : 'V'
    return `${start}${y(value)}H${x(points[index + 1]?.at ?? trend.length)}`
  })
  return `<path class="trend" d="${steps.join('')}"/>`
}
