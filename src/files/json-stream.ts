/** The keys and indexes that lead from the top of a document to a value. */
export type JsonPath = readonly (string | number)[]

/** `enter` goes into an object or an array, `parse` gives the value whole, and `skip` drops it. */
export type JsonAction = 'enter' | 'parse' | 'skip'

/** A value that was parsed, or, with no `value`, the end of one that was entered. */
export type JsonEvent = { path: JsonPath; value?: unknown }

/** A key or a value whose end has not come yet. `chunks` is absent for one that is skipped. */
type Token = { isKey: boolean; chunks?: Buffer[]; depth: number; quoted: boolean; escaped: boolean }

const [QUOTE, BACKSLASH, COMMA, COLON, SPACE] = [0x22, 0x5c, 0x2c, 0x3a, 0x20]
const opens = (byte: number) => byte === 0x7b || byte === 0x5b
const closes = (byte: number) => byte === 0x7d || byte === 0x5d

/**
 * Reads a JSON object of any size, holding no more of it than one parsed value. Text around the
 * object is passed over. `actionAt` is asked about a value only after all earlier events were taken.
 * General streaming parsers make a token of every value, and take many times longer to skip one.
 *
 * @example
 * for await (const { path, value } of readJson(stdout, ({ length }) => (length ? 'parse' : 'enter')))
 */
export async function* readJson(
  chunks: AsyncIterable<Buffer>,
  actionAt: (path: JsonPath) => JsonAction,
): AsyncGenerator<JsonEvent> {
  /** In an object, the last item is `undefined` until its key has been read. */
  const path: (string | number | undefined)[] = []
  let token: Token | undefined
  let previous = 0x0a

  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; ) {
      if (token) {
        const end = endOf(token, chunk, at)
        token.chunks?.push(chunk.subarray(at, end))
        if (end === undefined) break
        const value = token.chunks && JSON.parse(Buffer.concat(token.chunks).toString())
        if (token.isKey) path[path.length - 1] = value
        else if (token.chunks) yield { path: [...path] as JsonPath, value }
        ;[token, at] = [undefined, end]
        continue
      }
      const byte = chunk[at] as number
      const last = path.at(-1)
      if (path.length === 0) {
        if (byte === 0x7b && previous === 0x0a) path.push(undefined)
        previous = byte
      } else if (byte === COMMA)
        path[path.length - 1] = typeof last === 'number' ? last + 1 : undefined
      else if (closes(byte)) yield { path: path.slice(0, --path.length) as JsonPath }
      else if (byte > SPACE && byte !== COLON) {
        const action = last === undefined ? 'parse' : actionAt(path as JsonPath)
        if (action !== 'enter' || !opens(byte)) {
          const kept = action === 'skip' ? undefined : []
          token = {
            isKey: last === undefined,
            chunks: kept,
            depth: 0,
            quoted: false,
            escaped: false,
          }
          continue
        }
        path.push(byte === 0x5b ? 0 : undefined)
      }
      at++
    }
  }
  if (path.length > 0) throw new SyntaxError('The JSON ends early.')
}

/** Where a token ends in this chunk, or `undefined` when it goes on in the next. */
function endOf(token: Token, chunk: Buffer, from: number): number | undefined {
  let { depth, quoted, escaped } = token
  for (let at = from; at < chunk.length; at++) {
    const byte = chunk[at] as number
    if (quoted) {
      if (escaped) escaped = false
      else if (byte === BACKSLASH) escaped = true
      else if (byte === QUOTE) {
        quoted = false
        if (depth === 0) return at + 1
      }
    } else if (byte === QUOTE) quoted = true
    else if (opens(byte)) depth++
    else if (depth === 0 && (byte === COMMA || closes(byte))) return at
    else if (closes(byte) && --depth === 0) return at + 1
  }
  Object.assign(token, { depth, quoted, escaped })
  return undefined
}
