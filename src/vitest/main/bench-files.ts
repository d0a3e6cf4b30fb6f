import { readFileSync, statSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import { attempt } from '../../errors/attempt.js'

const IMPORTS = /\b(?:from|import|require)\s*\(?\s*(['"])([^'"\n]+)\1/g

/** A `test` that comes through an alias or another package, which cannot be followed from here. */
const FOREIGN_TEST = /\b(?:test|it)\b[^{}]*\}\s*from\s*['"](?!\.|vitest|@vitest|node:)/

const ENDINGS = ['', '.ts', '.mts', '.js', '.mjs', '.tsx', '/index.ts', '/index.js']

/**
 * Whether a bench file is forkbench's: it imports `forkbench`, itself or through files of the repo's.
 * The others stay with the repo's own projects.
 */
export function usesForkbench(file: string): boolean {
  return sourcesFrom(file).some(
    (source) => importsOf(source).includes('forkbench') || FOREIGN_TEST.test(source),
  )
}

/** The text of these bench files and of the repo's files that they import. */
export function benchText(files: string[]): string {
  const visited = new Set<string>()
  return files.flatMap((file) => [...sourcesFrom(file, visited)]).join('\n')
}

function* sourcesFrom(file: string, visited = new Set<string>()): Generator<string> {
  if (visited.has(file) || !attempt(() => statSync(file).isFile())) return
  visited.add(file)
  const source = readFileSync(file, 'utf8')
  yield source
  const imported = importsOf(source)
    .filter((specifier) => specifier.startsWith('.') && !specifier.endsWith('.json'))
    .flatMap((specifier) => candidates(resolve(dirname(file), specifier)))
  for (const candidate of imported) yield* sourcesFrom(candidate, visited)
}

function importsOf(source: string): string[] {
  return [...source.matchAll(IMPORTS)].map((match) => match[2] as string)
}

function candidates(path: string): string[] {
  return [...ENDINGS.map((ending) => path + ending), path.replace(/js(x?)$/, 'ts$1')]
}
