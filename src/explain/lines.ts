import { createHash } from 'node:crypto'
import { existsSync, readFileSync } from 'node:fs'
import { resolve } from 'node:path'

export type Line = { file: string; line: number; scope: string; anchor: string }

const CONTRACT = /^(?:abstract\s+)?(?:contract|library|interface)\s+([\w$]+)/
const FUNCTION = /^(?:(?:function|modifier)\s+([\w$]+)|(constructor|fallback|receive)\s*\()/

/**
 * Finds the line at a byte offset of a source file. An offset at a whole contract has none: that is
 * where solc puts its dispatcher and helpers.
 */
export function readLines(root: string, file: string): (offset: number) => Line | undefined {
  const path = resolve(root, file)
  // One character for each byte, and no carriage returns, which forge drops before it compiles.
  const text = existsSync(path) ? readFileSync(path, 'latin1').replaceAll('\r\n', '\n') : ''
  const starts = [0, ...[...text.matchAll(/\n/g)].map(({ index }) => index + 1)]
  const lines = describeLines(file, text)
  return (offset) => {
    if (offset < 0 || offset >= text.length || CONTRACT.test(text.slice(offset, offset + 200)))
      return undefined
    return lines[starts.findLastIndex((start) => start <= offset)]
  }
}

/** An anchor holds a line's code, and which repeat of it this is in its function. */
function describeLines(file: string, text: string): Line[] {
  const repeats = new Map<string, number>()
  let contract = ''
  let scope = ''
  return text.split('\n').map((raw, index) => {
    const code = raw.replace(/\/\/.*/, '').trim()
    const [declared, member] = [CONTRACT.exec(code), FUNCTION.exec(code)]
    if (declared) scope = contract = declared[1] as string
    if (member) scope = [contract, member[1] ?? member[2]].filter(Boolean).join('.')
    const compact = code.replace(/\s/g, '')
    const repeat = (repeats.get(`${scope} ${compact}`) ?? 0) + 1
    repeats.set(`${scope} ${compact}`, repeat)
    const anchor = createHash('sha256').update(`${repeat} ${compact}`).digest('hex').slice(0, 6)
    return { file, line: index + 1, scope, anchor }
  })
}
