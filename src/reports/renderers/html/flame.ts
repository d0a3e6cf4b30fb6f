import type { Flame } from '../../view.js'
import { escapeHtml } from './escape.js'

/** Narrower than this share of the whole, a bar could not be seen. */
const LEAST_SHARE = 0.002

/** A flame graph, drawn downwards. It is folded, so a browser lays it out only when asked. */
export function flameHtml(flame: Flame | undefined): string {
  if (!flame) return ''
  return `<details class="flame"><summary>Flame graph</summary>${barHtml(flame, flame.width, flame.width)}</details>`
}

function barHtml({ text, width, kind, children }: Flame, parent: number, whole: number): string {
  const shown = children.filter((child) => child.width >= LEAST_SHARE * whole)
  const below = shown.map((child) => barHtml(child, width, whole)).join('')
  const label = escapeHtml(text)
  return `<div style="width:${((100 * width) / parent).toFixed(2)}%"><b class="${kind ?? 'line'}" title="${label}">${label}</b>${below}</div>`
}
