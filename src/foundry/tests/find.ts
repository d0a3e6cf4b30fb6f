import { readFileSync } from 'node:fs'
import type { ForgeSettings } from '../settings.js'
import { solidityFiles } from '../sources.js'

type Declaration = { file: string; name: string; abstract: boolean; bases: string[]; body: string }

const COMMENT_OR_STRING = /\/\/.*|\/\*[\s\S]*?\*\/|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'/g
const CONTRACT = /\b(abstract\s+)?(contract|library|interface)\s+([\w$]+)([^{;]*)\{/g

/** The prefixes by which forge knows a test, on a function that it can call. */
const TEST_FUNCTION =
  /\bfunction\s+(?:test|table|invariant|statefulFuzz)[\w$]*\s*\([^{;]*\b(?:public|external)\b/

/** forge-std's and ds-test's bases, which bring no tests of their own. */
const EMPTY_BASE = /^(Test|DSTest|DSTestPlus|TestBase|PRBTest)$/

/**
 * The files that hold forge tests, by their text, since vitest wants them before anything is built.
 * A file that inherits from a dependency's test contract is taken on trust.
 */
export function findTestFiles({ src, test }: Pick<ForgeSettings, 'src' | 'test'>): string[] {
  const declarations = solidityFiles(src, test).flatMap(declarationsIn)
  const byName = Map.groupBy(declarations, ({ name }) => name)

  function hasTests(contract: Declaration, visited: Set<Declaration>): boolean {
    if (visited.has(contract)) return false
    visited.add(contract)
    if (TEST_FUNCTION.test(contract.body)) return true
    return contract.bases.some(
      (base) =>
        byName.get(base)?.some((each) => hasTests(each, visited)) ??
        (/test/i.test(base) && !EMPTY_BASE.test(base)),
    )
  }

  const runnable = declarations.filter((each) => !each.abstract && hasTests(each, new Set()))
  return [...new Set(runnable.map(({ file }) => file))]
}

function declarationsIn(file: string): Declaration[] {
  const code = readFileSync(file, 'utf8').replace(COMMENT_OR_STRING, ' ')
  const heads = [...code.matchAll(CONTRACT)]
  return heads.map(({ 1: modifier, 2: keyword, 3: name = '', 4: rest = '', index }, at) => ({
    file,
    name,
    abstract: Boolean(modifier) || keyword !== 'contract',
    bases: [...rest.matchAll(/(?:\bis\b|,)\s*(?:[\w$]+\.)*([\w$]+)/g)].map((base) => `${base[1]}`),
    body: code.slice(index, heads[at + 1]?.index),
  }))
}

/**
 * The contracts and functions in a source text whose comments set `key` with `forge-config:`, which
 * beats every flag and variable.
 *
 * @example
 * configuredInline(source, /isolate\s*=\s*false/) // Set { 'test_deposit' }
 */
export function configuredInline(source: string, key: RegExp): Set<string> {
  const settings = source.matchAll(
    /forge-config:(.*)(?=[\s\S]*?^\s*(?:abstract\s+)?(?:function|contract)\s+([\w$]+))/gm,
  )
  return new Set(
    settings.flatMap(([, setting = '', name = '']) => (key.test(setting) ? [name] : [])),
  )
}
