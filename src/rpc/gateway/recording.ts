import { createHash } from 'node:crypto'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { z } from 'zod'
import { ForkbenchError, messageOf } from '../../errors/error.js'
import { withLock } from '../../files/lock.js'
import { readText } from '../../files/read.js'
import { writeAtomically } from '../../files/write.js'
import { refuseNewerVersion } from '../../results/parse.js'

const RECORDING_VERSION = 1

type ChainBlock = { chainId: number; block: number }
type Replies = Map<string, unknown>

const file = z.object({
  version: z.literal(RECORDING_VERSION),
  chainId: z.number(),
  block: z.number(),
  checksum: z.string(),
  replies: z.record(z.string(), z.unknown()),
})

/** Replies by request. With no `path` they are kept for this run only. */
export type Recording = {
  path?: string
  get(key: string): unknown
  keys(): string[]
  set(key: string, result: unknown): void
  save(): void
}

/** A recording that is never saved, for a fork with no pinned block. */
export function passingRecording(replies: Replies = new Map()): Recording {
  return {
    get: (key) => replies.get(key),
    keys: () => [...replies.keys()],
    set: (key, result) => void replies.set(key, result),
    save() {},
  }
}

/** The recording of one chain at one block. `save` merges with what other runs wrote meanwhile. */
export function openRecording(
  folder: string,
  at: ChainBlock,
  name = `${at.chainId}-${at.block}`,
): Recording {
  const path = join(folder, `${name}.json`)
  const replies = read(path, at)
  let changed = false
  return {
    ...passingRecording(replies),
    path,
    set(key, result) {
      replies.set(key, result)
      changed = true
    },
    save() {
      if (!changed) return
      changed = false
      withLock(path, () =>
        writeAtomically(path, toText(new Map([...replies, ...read(path, at)]), at)),
      )
    },
  }
}

function linesOf(replies: Replies): string {
  const keys = [...replies.keys()].sort()
  return keys.map((key) => `${JSON.stringify(key)}:${JSON.stringify(replies.get(key))}`).join(',\n')
}

function checksumOf(lines: string): string {
  return createHash('sha256').update(lines).digest('hex')
}

/** One reply a line, in order, so that the same replies give the same bytes and a small diff. */
function toText(replies: Replies, at: ChainBlock): string {
  const lines = linesOf(replies)
  const head = JSON.stringify({ version: RECORDING_VERSION, ...at, checksum: checksumOf(lines) })
  return `${head.slice(0, -1)},"replies":{\n${lines}\n}}\n`
}

function read(path: string, at: ChainBlock): Replies {
  if (!existsSync(path)) return new Map()
  const json = readJson(path)
  refuseNewerVersion(json, RECORDING_VERSION, path)
  const { data } = file.safeParse(json)
  if (!data) throw damaged(path, 'it is not a recording')
  if (data.chainId !== at.chainId || data.block !== at.block)
    throw damaged(path, `it holds block ${data.block} of chain ${data.chainId}`)
  const replies = new Map(Object.entries(data.replies))
  if (checksumOf(linesOf(replies)) !== data.checksum)
    throw damaged(path, 'its checksum does not match')
  return replies
}

function readJson(path: string): unknown {
  try {
    return JSON.parse(readText(path))
  } catch (error) {
    throw damaged(
      path,
      error instanceof SyntaxError
        ? 'it is cut short or is not JSON'
        : messageOf(error).split('. ')[0],
    )
  }
}

function damaged(path: string, how: string | undefined): ForkbenchError {
  return new ForkbenchError(
    'RECORDING_DAMAGED',
    `The recording ${path} is damaged: ${how}.`,
    'Restore it from git, or delete it and run once with an RPC URL to record it again.',
  )
}
