import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Artifact } from './artifacts.js'
import type { Build } from './build.js'
import { cachedArtifacts } from './build-cache.js'

/** A range of bytes in a source, which is named by its id in one compilation. */
type SourceRange = { start: number; length: number; source: number }

/** solc's map has an entry for each instruction, whose empty fields repeat the one before. */
export function decodeSourceMap(sourceMap: string): SourceRange[] {
  let range = { start: -1, length: 0, source: -1 }
  return sourceMap.split(';').map((entry) => {
    const [start, length, source] = entry.split(':')
    if (start || length || source)
      range = {
        start: start ? Number(start) : range.start,
        length: length ? Number(length) : range.length,
        source: source ? Number(source) : range.source,
      }
    return range
  })
}

type SourcePaths = Record<string, string>
type BuildInfo = { id: string; source_id_to_path?: SourcePaths }
/**
 * The paths behind an artifact's source ids. Each compilation numbers its sources anew, and forge
 * compiles only what changed, so every artifact has to be traced to its own.
 */
export function openSourceIds(build: Build): (artifact: Artifact) => SourcePaths {
  const artifacts = cachedArtifacts(build)
  const compilations = (existsSync(build.buildInfo) ? readdirSync(build.buildInfo) : [])
    .filter((file) => file.endsWith('.json'))
    .map((file): BuildInfo => JSON.parse(readFileSync(join(build.buildInfo, file), 'utf8')))
    .map(({ id, source_id_to_path: paths = {} }) => ({ id, paths }))
  return ({ source, sourceId, path }) => {
    const buildId = artifacts.find((each) => join(build.out, each.path) === path)?.buildId
    const fitting = compilations.filter(({ paths }) => paths[sourceId ?? -1] === source)
    const only = fitting.length === 1 ? fitting[0] : undefined
    return (fitting.find(({ id }) => id === buildId) ?? only)?.paths ?? {}
  }
}
