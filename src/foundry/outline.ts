import { readFileSync, statSync } from 'node:fs'
import { dirname, relative, resolve } from 'node:path'
import { memoize } from '../memo/memo.js'
import type { ForgeSettings } from './settings.js'
import { portable } from './sources.js'

/** A contract, library or interface, as its text shows it. */
export type Declaration = {
  name: string
  /** A contract that is not abstract. */
  concrete: boolean
  /** As written, such as `Base` or `Kit.Base`. */
  bases: string[]
  /** Where its first keyword is in the file's text. */
  start: number
  /** Its text from there to the next declaration, with comments and strings blanked. */
  code: string
}

/** An `import` statement. */
type Import = {
  path: string
  /** The names that it brings in, each with its name in that file. Absent when it brings them all. */
  names?: Map<string, string> | undefined
  /** The name under which it brings in the whole file. */
  namespace?: string | undefined
}

/** What a Solidity file declares and imports, read without a compiler. */
type Outline = {
  /** The whole text, with comments and strings blanked. */
  code: string
  declarations: Declaration[]
  imports: Import[]
}

/** A declaration, and the absolute path of its file. */
export type Declared = { file: string; declaration: Declaration }

/** Any comment or string literal, from its start. */
export const COMMENT_OR_STRING = /\/\/.*|\/\*[\s\S]*?\*\/|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'/g
const DECLARATION = /\b(abstract\s+)?(contract|library|interface)\s+([\w$]+)([^{;]*)\{/g

/** Reads the outline of a source text. */
export function outlineOf(text: string): Outline {
  const code = text.replace(COMMENT_OR_STRING, ({ length }) => ' '.repeat(length))
  const heads = [...code.matchAll(DECLARATION)]
  return {
    code,
    declarations: heads.map(({ 1: abstract, 2: keyword, 3: name = '', 4: rest, index }, at) => ({
      name,
      concrete: !abstract && keyword === 'contract',
      bases: basesIn(rest as string),
      start: index,
      code: code.slice(index, heads[at + 1]?.index),
    })),
    imports: [...code.matchAll(/\bimport\b[^;]*/g)].map(({ 0: statement, index }) =>
      importOf(statement, text.slice(index, index + statement.length)),
    ),
  }
}

/** Some code without what it has in round brackets. */
export function outsideBrackets(code: string): string {
  const shorter = code.replace(/\([^()]*\)/g, ' ')
  return shorter === code ? code : outsideBrackets(shorter)
}

function basesIn(head: string): string[] {
  const bases = outsideBrackets(head).matchAll(/(?:\bis\b|,)\s*([\w$.]+)/g)
  return [...bases].map(([, base]) => base as string)
}

function importOf(code: string, text: string): Import {
  const path = text.match(COMMENT_OR_STRING)?.find((token) => !token.startsWith('/')) ?? ''
  const listed = /\{([^}]*)\}/.exec(code)?.[1]?.matchAll(/([\w$]+)(?:\s+as\s+([\w$]+))?/g)
  return {
    path: path.slice(1, -1),
    names: listed && new Map(listed.map(([, name = '', alias = name]) => [alias, name])),
    namespace: listed ? undefined : /\bas\s+([\w$]+)/.exec(code)?.[1],
  }
}

/** A project's files, each read once, and the files that their imports lead to. Paths are absolute. */
export function openSources({ root, remappings }: Pick<ForgeSettings, 'root' | 'remappings'>) {
  const outline = memoize((file: string) => outlineOf(readFileSync(file, 'utf8')))
  const rules = remappings
    .map((remapping) => /^(?:([^:=]*):)?([^=]*)=(.*)$/.exec(remapping) ?? [])
    .map(([, context = '', prefix = '', target = '']) => ({ context, prefix, target }))
    .sort((a, b) => b.context.length - a.context.length || b.prefix.length - a.prefix.length)

  /** `undefined` when there is no such file. */
  function locate(path: string, from: string): string | undefined {
    const importer = portable(relative(root, from))
    const rule = rules.find(
      ({ context, prefix }) => importer.startsWith(context) && path.startsWith(prefix),
    )
    const file = path.startsWith('.')
      ? resolve(dirname(from), path)
      : resolve(root, rule ? rule.target + path.slice(rule.prefix.length) : path)
    return statSync(file, { throwIfNoEntry: false })?.isFile() ? file : undefined
  }

  /** The file itself and all that it imports, at any remove. */
  function reachedFrom(file: string): Set<string> {
    const reached = new Set([file])
    for (const each of reached)
      for (const { path } of outline(each).imports) reached.add(locate(path, each) ?? each)
    return reached
  }

  function lookUp(name: string, file: string, visited = new Set<string>()): Declared | undefined {
    if (visited.has(`${file}:${name}`)) return undefined
    visited.add(`${file}:${name}`)
    const { declarations, imports } = outline(file)
    const declaration = declarations.find((each) => each.name === name)
    if (declaration) return { file, declaration }
    const [head = '', ...tail] = name.split('.')
    for (const { path, names, namespace } of imports) {
      if (names ? !names.has(head) : namespace && namespace !== head) continue
      const there = namespace ? tail : [names?.get(head) ?? head, ...tail]
      const next = locate(path, file)
      const found = next && lookUp(there.join('.'), next, visited)
      if (found) return found
    }
    return undefined
  }

  /** A declaration's direct bases in the order written, less those that cannot be found. */
  function basesOf(file: string, { bases }: Declaration): Declared[] {
    return bases.flatMap((name) => lookUp(name, file) ?? [])
  }

  /** A contract and all that it inherits from. A base is looked up only when it is reached. */
  function* lineageOf(contract: Declared): Generator<Declared> {
    const found = new Map([[contract.declaration, contract]])
    for (const each of found.values()) {
      yield each
      for (const base of basesOf(each.file, each.declaration)) found.set(base.declaration, base)
    }
  }

  return { outline, reachedFrom, basesOf, lineageOf }
}
