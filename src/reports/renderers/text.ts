const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu
const NAMED: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' }
const LONGEST_HEADING = 100

/** Spells out escape codes, line breaks and direction overrides, so that text cannot act. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => NAMED[character] ?? unicodeEscape(character))
}

/** A character as `\u001b`. */
export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
}

/** Escapes text with `escapeText`, and marks each pair of backticks in it as HTML's `<code>`. */
export function withCode(text: string, escapeText: (text: string) => string): string {
  // Text is escaped in one piece, so that an escape can look at its neighbours.
  const tick = escapeText('`').replace('\\', '\\\\')
  return escapeText(text).replace(new RegExp(`${tick}([^\`]+?)${tick}`, 'g'), '<code>$1</code>')
}

/** A long verdict's first sentence, which can stand as a heading, and the rest of it. */
export function splitVerdict(text: string): [string, string] {
  const end = text.length > LONGEST_HEADING ? text.search(/(?<=\.) [A-Z\d]/) : -1
  return end < 0 ? [text, ''] : [text.slice(0, end), text.slice(end + 1)]
}
