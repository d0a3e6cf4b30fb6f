import type { Distribution } from '../../../results/distribution.js'
import { formatMilliseconds, formatPercent } from '../../../results/units.js'
import type { Cost, Row } from '../../view.js'
import { l1Share } from '../tables.js'
import { escapeHtml } from './escape.js'

const MOST_MARKS = 50

/** The parts of a fee, in the order that the page's script re-prices them. */
export function costAttribute({ l2, l1Base, l1Blob, operator }: Cost): string {
  return ` data-cost="${l2} ${l1Base} ${l1Blob} ${operator}"`
}

/** A bar whose right end is the L1 fee's share of the total. */
export function shareHtml(cost: Cost | undefined): string {
  if (!cost) return '<td></td>'
  const share = l1Share(cost)
  const bar = `<span class="bar"><i style="width:${(share * 100).toFixed(2)}%"></i></span>`
  return `<td class="share" data-value="${share}"${costAttribute(cost)}>${bar}<span>L1 ${formatPercent(share)}</span></td>`
}

/** Each distribution as a strip from zero: a mark for each sample, and a taller one at the median. */
export function distributionsHtml(distributions: Row['distributions']): string {
  if (!distributions) return '<td></td>'
  const end = Math.max(...distributions.map(({ distribution }) => distribution.max))
  const strips = distributions.map(({ name, distribution }) => {
    const caption = distributions.length > 1 ? escapeHtml(name) : formatMilliseconds(end)
    return `<div>${stripHtml(name, distribution, end)}<span>${caption}</span></div>`
  })
  return `<td class="strips">${strips.join('')}</td>`
}

function stripHtml(name: string, { samples, min, median, max }: Distribution, end: number): string {
  const x = (time: number) => (2 + (end && (116 * time) / end)).toFixed(1)
  const sorted = samples.toSorted((a, b) => b - a)
  const step = Math.ceil(sorted.length / MOST_MARKS)
  const marks = sorted.filter((_, index) => index % step === 0).map((time) => `M${x(time)} 5v8`)
  const [least, middle, most] = [min, median, max].map(formatMilliseconds)
  const words = escapeHtml(`${name}: ${least} to ${most}, median ${middle}`)
  return `<svg viewBox="0 0 120 18" role="img" aria-label="${words}"><path class="axis" d="M2 9h116"/><path class="marks" d="${marks.join('')}"/><path class="median" d="M${x(median)} 1v16"/></svg>`
}
