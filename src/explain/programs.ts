import type { AbiFunction } from 'viem'
import { toFunctionSelector } from 'viem/utils'
import type { Artifact, Code } from '../foundry/artifacts.js'
import type { Build } from '../foundry/build.js'
import { decodeSourceMap, openSourceIds } from '../foundry/source-maps.js'
import { type LineTable, lineTable } from './line-table.js'
import { type Line, readLines } from './lines.js'

/** Code that forge built, with its functions by selector. */
export type Program = LineTable & { name: string; functions: Map<string, string> }

export type Programs = ReturnType<typeof openPrograms>

/** Recognises code on the chain among the artifacts, whoever deployed it. */
export function openPrograms(artifacts: Artifact[], build: Build | undefined) {
  const sourceIds = build && openSourceIds(build)
  const files = new Map<string, ReturnType<typeof readLines>>()
  const programs = new Map<Code, Program>()

  function lineAt(file: string | undefined, offset: number): Line | undefined {
    if (!file || !build) return undefined
    if (!files.has(file)) files.set(file, readLines(build.root, file))
    return files.get(file)?.(offset)
  }

  function load(artifact: Artifact, code: Code, hex: string): Program {
    const paths = sourceIds?.(artifact) ?? {}
    const origins = decodeSourceMap(code.sourceMap ?? '', Buffer.from(hex.slice(2), 'hex'))
    const lines = lineTable(origins, ({ source, start }) => lineAt(paths[source], start))
    return { name: artifact.name, functions: functionsOf([artifact]), ...lines }
  }

  function find(hex: string, phase: 'creation' | 'runtime'): Program | undefined {
    const artifact = artifacts.find((each) => matches(each[phase], hex, phase === 'creation'))
    if (!artifact) return undefined
    const code = artifact[phase]
    if (!programs.has(code)) programs.set(code, load(artifact, code, hex))
    return programs.get(code)
  }

  let all: Map<string, string> | undefined
  return {
    find,
    /** From any artifact: a proxy does not know the functions that it passes on. */
    anyFunction(selector: string): string | undefined {
      all ??= functionsOf(artifacts)
      return all.get(selector)
    },
  }
}

function functionsOf(artifacts: Artifact[]): Map<string, string> {
  const functions = artifacts.flatMap(({ abi }) =>
    abi.filter((item): item is AbiFunction => item.type === 'function'),
  )
  return new Map(functions.map((item) => [toFunctionSelector(item), item.name]))
}

/** Equal but for immutables and library addresses. Creation code is followed by its arguments. */
function matches(
  { object, linkReferences = {}, immutableReferences = {} }: Code,
  hex: string,
  prefix: boolean,
): boolean {
  if (object.length <= 2 || (prefix ? hex.length < object.length : hex.length !== object.length))
    return false
  const ownAddress = object.startsWith(`0x73${'0'.repeat(40)}`) ? [{ start: 1, length: 20 }] : []
  const holes = [
    ...ownAddress,
    ...Object.values(immutableReferences).flat(),
    ...Object.values(linkReferences).flatMap(Object.values).flat(),
  ]
  let at = 0
  for (const { start, length } of holes.sort((a, b) => a.start - b.start)) {
    if (!hex.startsWith(object.slice(at, 2 + 2 * start), at)) return false
    at = 2 + 2 * (start + length)
  }
  return hex.startsWith(object.slice(at), at)
}
