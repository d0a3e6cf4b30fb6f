import { createRequire } from 'node:module'
import colors from 'picocolors'
import type { Tone } from '../view.js'
import { printable } from './text.js'

/** No line is wider than this many columns. */
export const WIDTH = 100

/** Colours text, or leaves it as it is when colour is off. */
export type Paint = (text: string, style: Tone | 'strong' | undefined) => string

/** A `Paint` with colour on or off. */
export function painter(color: boolean): Paint {
  const { green, red, yellow, dim, bold } = colors.createColors(color)
  const styles = { good: green, bad: red, warning: yellow, muted: dim, strong: bold }
  return (text, style) => (style ? styles[style](text) : text)
}

/** Breaks at spaces, and inside a word only when it is longer than a line. */
export function wrap(text: string, indent = '', laterIndent = indent): string[] {
  const safe = printable(text)
  if (indent.length + widthOf(safe) <= WIDTH) return [indent + safe]
  const room = WIDTH - Math.max(indent.length, laterIndent.length)
  const lines = ['']
  let used = 0
  for (const word of safe.split(/(?<= )/))
    for (const piece of widthOf(word) > room ? word : [word]) {
      if (used + widthOf(piece.trimEnd()) > room) {
        lines.push('')
        used = 0
      }
      lines[lines.length - 1] += piece
      used += widthOf(piece)
    }
  return lines.map((line, index) => (index === 0 ? indent : laterIndent) + line.trimEnd())
}

let stringWidth: typeof import('string-width').default | undefined

/** The columns that text takes up. The library for wide characters is slow to load, so it is lazy. */
export function widthOf(text: string): number {
  if (/^[ -~·→✓⁰¹²³⁴-⁹▁-█]*$/.test(text)) return text.length
  stringWidth ??= createRequire(import.meta.url)('string-width').default as (text: string) => number
  return stringWidth(text)
}
