import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { basename, isAbsolute, join, relative, resolve, sep } from 'node:path'
import type { ForgeSettings } from './settings.js'

type Folders = Pick<ForgeSettings, 'root' | 'src' | 'test' | 'script'>

/** Whose code a contract is: the repo's product, a mock or a harness, or a dependency's. */
export type Origin = 'own' | 'test' | 'external'

/** Matches the path, from the root, of a dependency's file. */
export const DEPENDENCY_FOLDER = /^(lib|dependencies|\.\.)\/|(^|\/)node_modules\//
const TEST_FOLDER = /(^|\/)(tests?|testing|mocks?|harness(es)?|fixtures)\//i
const TEST_NAME = /(Mock|Harness|Fake|Stub|Dummy)([A-Z\d_]|$)/
const DECLARATION = /^\s*(?:abstract\s+)?(?:contract|library|interface)\s+([\w$]+)/gm
const TEST_OR_SCRIPT_FILE = /\.[ts]\.sol$/

/** Where a contract belongs, by its source file (relative to the root) and its name. */
export function originOf(folders: Folders, source: string, name: string): Origin {
  const path = resolve(folders.root, source)
  if (isTestOrScript(folders, path) || TEST_NAME.test(name)) return 'test'
  const inSrc = isInside(folders.src, path) && folders.src !== folders.root
  if (TEST_FOLDER.test(inSrc ? portable(relative(folders.src, path)) : source)) return 'test'
  return !inSrc && (isAbsolute(source) || DEPENDENCY_FOLDER.test(source)) ? 'external' : 'own'
}

/** The Solidity files under these folders, as sorted absolute paths. */
export function solidityFiles(...folders: string[]): string[] {
  const files = folders
    .filter((folder) => existsSync(folder))
    .flatMap((folder) =>
      readdirSync(folder, { recursive: true, withFileTypes: true })
        .filter((entry) => entry.name.endsWith('.sol') && !entry.isDirectory())
        .map((entry) => join(entry.parentPath, entry.name)),
    )
  return [...new Set(files)].sort()
}

/** A project's tests and scripts with their helpers, as sorted absolute paths. */
export function testsAndScripts(folders: Folders): string[] {
  const files = solidityFiles(folders.src, folders.test, folders.script)
  return files.filter((path) => isTestOrScript(folders, path))
}

/** The tests and scripts that `text` does not name or lead to, as paths relative to the root. */
export function unmentionedFiles(folders: Folders, text: string): string[] {
  const words = new Set(text.match(/[\w$]+/g))
  const declaresOneOf = (source: string) =>
    source.matchAll(DECLARATION).some(([, name]) => words.has(name as string))
  const left = new Map(testsAndScripts(folders).map((path) => [path, readFileSync(path, 'utf8')]))
  // Each file that is kept joins the texts, so that the files which it imports are kept too.
  const texts = [text]
  for (const each of texts)
    for (const [path, source] of left)
      if (each.includes(basename(path)) || (each === text && declaresOneOf(source))) {
        left.delete(path)
        texts.push(source)
      }
  return [...left.keys()].map((path) => portable(relative(folders.root, path)))
}

/** A path with forward slashes, as forge prints it. */
export function portable(path: string): string {
  return path.replaceAll(sep, '/')
}

function isTestOrScript({ src, test, script }: Folders, path: string): boolean {
  // Some repos set `test` to a folder that holds `src` too.
  const holds = (folder: string) => isInside(folder, path) && !isInside(folder, src)
  return TEST_OR_SCRIPT_FILE.test(path) || holds(test) || holds(script)
}

/** Whether an absolute path is a folder's own, or one beneath it. */
export function isInside(folder: string, path: string): boolean {
  return path === folder || path.startsWith(folder + sep)
}
