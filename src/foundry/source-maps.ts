import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Artifact } from './artifacts.js'
import type { Build } from './build.js'

/** Where one instruction comes from: a byte offset in a source, by its id in that compilation. */
export type Origin = { pc: number; opcode: number; source: number; start: number; length: number }

const PUSH0 = 0x5f
const PUSH1 = 0x60
const PUSH32 = 0x7f

/** solc's map has an entry for each instruction, whose empty fields repeat the one before. */
export function decodeSourceMap(sourceMap: string, code: Uint8Array): Origin[] {
  let origin = { source: -1, start: -1, length: 0 }
  let next = 0
  return sourceMap.split(';').map((entry) => {
    const [start, length, source] = entry.split(':')
    origin = {
      start: start ? Number(start) : origin.start,
      length: length ? Number(length) : origin.length,
      source: source ? Number(source) : origin.source,
    }
    const pc = next
    const opcode = code[pc] ?? 0
    next += opcode >= PUSH1 && opcode <= PUSH32 ? opcode - PUSH1 + 2 : 1
    return { pc, opcode, ...origin }
  })
}

export function isPush({ opcode }: Origin): boolean {
  return opcode >= PUSH0 && opcode <= PUSH32
}

type BuildInfo = { id: string; source_id_to_path?: Record<string, string> }
type Cache = { files: Record<string, { artifacts: Record<string, unknown> }> }

/**
 * The paths behind an artifact's source ids. Each compilation numbers its sources anew, and forge
 * compiles only what changed, so every artifact has to be traced to its own.
 */
export function openSourceIds(build: Build): (artifact: Artifact) => Record<string, string> {
  const readJson = (path: string) =>
    existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined
  const cache: Cache | undefined = readJson(join(build.cache, 'solidity-files-cache.json'))
  const compilations = (existsSync(build.buildInfo) ? readdirSync(build.buildInfo) : [])
    .filter((file) => file.endsWith('.json'))
    .map((file): BuildInfo => readJson(join(build.buildInfo, file)))
    .map(({ id, source_id_to_path: paths = {} }) => ({ id, paths }))
  return ({ source, sourceId, name }) => {
    const record = JSON.stringify(cache?.files[source]?.artifacts[name] ?? '')
    const fitting = compilations.filter(({ paths }) => paths[sourceId ?? -1] === source)
    return (fitting.find(({ id }) => record.includes(id)) ?? fitting[0])?.paths ?? {}
  }
}
