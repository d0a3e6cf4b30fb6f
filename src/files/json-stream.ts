/** The keys and indexes that lead from the top of a document to a value. */
export type JsonPath = readonly (string | number)[]

/** `enter` goes into an object or an array, `parse` gives the value whole, and `skip` drops it. */
export type JsonAction = 'enter' | 'parse' | 'skip'

/** What to do with each value of a document, in the document's order. */
type JsonVisitor = {
  actionAt(path: JsonPath): JsonAction
  /** Gets a value that was parsed or, as `undefined`, the end of one that was entered. */
  take(path: JsonPath, value: unknown): void
}

/** A key or a value whose end has not come yet. `chunks` is absent for one that is skipped. */
type Token = { isKey: boolean; chunks?: Buffer[]; depth: number; quoted: boolean; escaped: boolean }

/** Most of forge's output is bytecode, whose end a native search finds far sooner than a loop. */
const LONG_STRING = 80

const [NEWLINE, SPACE, QUOTE, COMMA, COLON] = [0x0a, 0x20, 0x22, 0x2c, 0x3a]
const [BACKSLASH, BRACE] = [0x5c, 0x7b]
const opens = (byte: number) => byte === BRACE || byte === 0x5b
const closes = (byte: number) => byte === 0x7d || byte === 0x5d

/**
 * Reads a JSON object of any size, holding no more of it than one parsed value. Text around the
 * object is passed over. A path that the visitor gets is valid only during that call. General
 * streaming parsers make a token of every value, and take many times longer to skip one.
 *
 * @example
 * const reader = jsonReader({ actionAt: () => 'parse', take: console.log })
 * for await (const chunk of stdout) reader.write(chunk)
 * reader.end()
 */
export function jsonReader({ actionAt, take }: JsonVisitor) {
  /** In an object, the last item is `undefined` until its key has been read. */
  const path: (string | number | undefined)[] = []
  let token: Token | undefined
  let previous = NEWLINE

  /** Reads on in a token, and gives the place after it. */
  function readToken(open: Token, chunk: Buffer, from: number): number {
    const { isKey, chunks } = open
    const end = endOf(open, chunk, from)
    if (end === undefined) {
      chunks?.push(chunk.subarray(from))
      return chunk.length
    }
    token = undefined
    if (!chunks) return end
    const text = chunks.length
      ? Buffer.concat([...chunks, chunk.subarray(from, end)]).toString()
      : chunk.toString('utf8', from, end)
    if (isKey) path[path.length - 1] = JSON.parse(text)
    else take(path as JsonPath, JSON.parse(text))
    return end
  }

  /** Reads one byte between tokens, unless it starts one. */
  function readByte(byte: number): void {
    const last = path.at(-1)
    if (path.length === 0) {
      if (byte === BRACE && previous === NEWLINE) path.push(undefined)
      previous = byte
    } else if (byte === COMMA)
      path[path.length - 1] = typeof last === 'number' ? last + 1 : undefined
    else if (closes(byte)) {
      path.pop()
      take(path as JsonPath, undefined)
    } else if (byte > SPACE && byte !== COLON) {
      const action = last === undefined ? 'parse' : actionAt(path as JsonPath)
      const chunks = action === 'skip' ? undefined : []
      if (action === 'enter' && opens(byte)) path.push(byte === BRACE ? undefined : 0)
      else token = { isKey: last === undefined, chunks, depth: 0, quoted: false, escaped: false }
    }
  }

  return {
    write(chunk: Buffer): void {
      for (let at = 0; at < chunk.length; ) {
        if (!token) readByte(chunk[at] as number)
        at = token ? readToken(token, chunk, at) : at + 1
      }
    },
    end(): void {
      if (path.length > 0) throw new SyntaxError('The JSON ends early.')
    },
  }
}

/** Where a token ends in this chunk, or `undefined` when it goes on in the next. */
function endOf(token: Token, chunk: Buffer, from: number): number | undefined {
  let { depth, quoted, escaped } = token
  let opened = from
  for (let at = from; at < chunk.length; at++) {
    const byte = chunk[at] as number
    if (quoted) {
      if (escaped) escaped = false
      else if (byte === BACKSLASH) escaped = true
      else if (byte === QUOTE) {
        quoted = false
        if (depth === 0) return at + 1
      } else if (at - opened === LONG_STRING) at = lastPlainByte(chunk, at)
    } else if (byte === QUOTE) {
      quoted = true
      opened = at
    } else if (opens(byte)) depth++
    else if (depth === 0 && (byte === COMMA || closes(byte))) return at
    else if (closes(byte) && --depth === 0) return at + 1
  }
  Object.assign(token, { depth, quoted, escaped })
  return undefined
}

/** From a plain byte in a string, the last before its next quote and any backslashes that lead to it. */
function lastPlainByte(chunk: Buffer, from: number): number {
  const quote = chunk.indexOf(QUOTE, from)
  let last = (quote < 0 ? chunk.length : quote) - 1
  while (chunk[last] === BACKSLASH) last--
  return last
}
