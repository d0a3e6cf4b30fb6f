import { readFileSync, statSync } from 'node:fs'
import { dirname, resolve } from 'node:path'

const IMPORTS = /\b(?:from|import|require)\s*\(?\s*(['"])([^'"\n]+)\1/g

/** A `test` that comes through an alias or another package, which cannot be followed from here. */
const FOREIGN_TEST = /\b(?:test|it)\b[^{}]*\}\s*from\s*['"](?!\.|vitest|@vitest|node:)/

const ENDINGS = ['', '.ts', '.mts', '.js', '.mjs', '.tsx', '/index.ts', '/index.js']

/**
 * Whether a bench file is forkbench's: it imports `forkbench`, itself or through files of the repo's.
 * The others stay with the repo's own projects.
 */
export function usesForkbench(file: string, visited = new Set<string>()): boolean {
  if (visited.has(file) || !isFile(file)) return false
  visited.add(file)
  const source = readFileSync(file, 'utf8')
  const specifiers = [...source.matchAll(IMPORTS)].map((match) => match[2] as string)
  if (specifiers.includes('forkbench') || FOREIGN_TEST.test(source)) return true
  return specifiers
    .filter((specifier) => specifier.startsWith('.') && !specifier.endsWith('.json'))
    .flatMap((specifier) => candidates(resolve(dirname(file), specifier)))
    .some((candidate) => usesForkbench(candidate, visited))
}

function candidates(path: string): string[] {
  return [...ENDINGS.map((ending) => path + ending), path.replace(/js(x?)$/, 'ts$1')]
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile()
  } catch {
    return false
  }
}
