import { isUtf8 } from 'node:buffer'
import { closeSync, fstatSync, openSync, readFileSync, readSync } from 'node:fs'
import type { z } from 'zod'
import { attempt } from '../errors/attempt.js'
import { ForkbenchError } from '../errors/error.js'

const MEBIBYTE = 1024 * 1024

/** The size limit, in bytes, of any file that forkbench reads whole. */
const LARGEST_FILE = 128 * MEBIBYTE

/**
 * Reads a text file or a pipe: UTF-8 or UTF-16, with or without a byte-order mark. Line ends of any
 * kind become `\n`.
 */
export function readText(path: string): string {
  let descriptor: number | undefined
  try {
    descriptor = openSync(path, 'r')
    return decodeText(readBounded(descriptor, path), path)
  } catch (error) {
    if (error instanceof ForkbenchError) throw error
    const { code } = error as NodeJS.ErrnoException
    if (code === 'ENOENT')
      throw new ForkbenchError('FILE_MISSING', `${path} does not exist.`, 'Check the path.')
    throw new ForkbenchError(
      'FILE_UNREADABLE',
      `Could not read ${path} (${code === 'EISDIR' ? 'it is a folder' : code}).`,
      'Check that it is a file and that you may read it.',
    )
  } finally {
    if (descriptor !== undefined) closeSync(descriptor)
  }
}

/** A JSON file that can be done without. One that is damaged, or of another shape, is as good as none. */
export function readNote<Schema extends z.ZodType>(path: string, schema: Schema) {
  return attempt(() => schema.parse(JSON.parse(readFileSync(path, 'utf8'))))
}

function readBounded(descriptor: number, path: string): Buffer {
  if (fstatSync(descriptor).size > LARGEST_FILE) throw tooLarge(path)
  const chunks: Buffer[] = []
  const chunk = Buffer.allocUnsafe(MEBIBYTE)
  for (let total = 0; total <= LARGEST_FILE; ) {
    const length = readSync(descriptor, chunk)
    if (length === 0) break
    chunks.push(Buffer.from(chunk.subarray(0, length)))
    total += length
  }
  return Buffer.concat(chunks)
}

function tooLarge(name: string): ForkbenchError {
  return new ForkbenchError(
    'FILE_TOO_LARGE',
    `${name} is too large: the size limit is ${LARGEST_FILE / MEBIBYTE} MiB.`,
    'Check that it is the right file, or split the suite.',
  )
}

/** The text of a file's bytes. `name` is for errors. */
export function decodeText(bytes: Buffer, name: string): string {
  if (bytes.length > LARGEST_FILE) throw tooLarge(name)
  const text = decode(bytes, name)
    .replace(/^\uFEFF+/, '')
    .replace(/\r+\n?/g, '\n')
  const marker = /^(<{7}|>{7}|\|{7})( |$)|^={7}$/m.exec(text)
  if (!marker) return text
  throw new ForkbenchError(
    'FILE_CONFLICTED',
    `${name} has merge-conflict markers (line ${text.slice(0, marker.index).split('\n').length}).`,
    'Resolve the conflict, or write the file again (a baseline: `forkbench run -u`).',
  )
}

function decode(bytes: Buffer, name: string): string {
  const encoding = encodingOf(bytes)
  try {
    // A history decodes hundreds of megabytes, and `TextDecoder` takes several times as long.
    const text =
      encoding === 'utf-8' && isUtf8(bytes)
        ? bytes.toString()
        : new TextDecoder(encoding, { fatal: true }).decode(bytes)
    if (!text.includes('\0')) return text
  } catch {
    // Reported below. Guessing a code page would silently turn names into other names.
  }
  throw new ForkbenchError(
    'FILE_ENCODING',
    `${name} is not valid ${encoding.toUpperCase()} text: it is truncated, binary or in another encoding.`,
    'Save it as UTF-8, or write it again.',
  )
}

/** With no byte-order mark, UTF-16 shows as a zero byte in the first character, which is ASCII. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le'
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be'
  return 'utf-8'
}
