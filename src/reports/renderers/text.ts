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

/** As many of a verdict's sentences as can stand as a heading, then each of the others. */
export function splitVerdict(text: string): [string, ...string[]] {
  const [first = '', ...rest] = text.split(/(?<=\.) (?=[A-Z\d])/)
  let heading = first
  while (rest.length > 0 && `${heading} ${rest[0]}`.length <= LONGEST_HEADING)
    heading += ` ${rest.shift()}`
  return [heading, ...rest]
}
