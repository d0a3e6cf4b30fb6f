import type { Word } from '../steps.js'

/** More than a block's gas can pay for. */
const MOST_BYTES = 2n ** 24n

/** A call's memory, which remembers the bytes that came from unknown values. */
export class Memory {
  #bytes = Buffer.alloc(1024)
  #unknown = new Uint8Array(1024)
  #hasUnknown = false

  /** The word at an offset. */
  load(offset: Word): Word {
    const start = this.#reach(offset, 32n)
    return start === undefined || !this.#isKnown(start, 32) ? undefined : wordAt(this.#bytes, start)
  }

  /** Writes a word at an offset. */
  store(offset: Word, value: Word): void {
    const start = this.#reach(offset, 32n)
    if (start === undefined) return
    this.#mark(start, 32, value === undefined)
    this.#bytes.write((value ?? 0n).toString(16).padStart(64, '0'), start, 'hex')
  }

  /** Copies from `source`, with zeros beyond its end. Without a source the bytes are unknown. */
  copyIn(offset: Word, source: Uint8Array | undefined, from: Word, length: Word): void {
    const start = this.#reach(offset, length)
    if (start === undefined) return
    const size = Number(length)
    this.#mark(start, size, !source || from === undefined)
    this.#bytes.fill(0, start, start + size)
    if (source && from !== undefined)
      this.#bytes.set(source.subarray(Number(from), Number(from) + size), start)
  }

  /** A copy of some bytes, and whether all of them are known. */
  read(offset: Word, length: Word): { bytes: Buffer; known: boolean } {
    const start = this.#reach(offset, length)
    if (start === undefined) return { bytes: Buffer.alloc(0), known: length === 0n }
    const bytes = Buffer.from(this.#bytes.subarray(start, start + Number(length)))
    return { bytes, known: this.#isKnown(start, bytes.length) }
  }

  /** Makes room for a range, and gives its start unless it is empty or unknown. */
  #reach(offset: Word, length: Word): number | undefined {
    if (offset === undefined || !length || offset + length > MOST_BYTES) return undefined
    const end = Number(offset + length)
    if (end > this.#bytes.length) {
      const unknown = new Uint8Array(2 * end)
      unknown.set(this.#unknown)
      this.#unknown = unknown
      this.#bytes = Buffer.concat([this.#bytes], 2 * end)
    }
    return Number(offset)
  }

  #mark(start: number, size: number, unknown: boolean): void {
    this.#hasUnknown ||= unknown
    if (this.#hasUnknown) this.#unknown.fill(+unknown, start, start + size)
  }

  #isKnown(start: number, size: number): boolean {
    return !this.#hasUnknown || !this.#unknown.subarray(start, start + size).includes(1)
  }
}

/** The `size` bytes at an offset as a number, with zeros beyond the end. */
export function wordAt(bytes: Buffer, start: number, size = 32): bigint {
  const digits = start < bytes.length ? bytes.toString('hex', start, start + size) : ''
  return BigInt(`0x0${digits.padEnd(2 * size, '0')}`)
}
