import { existsSync, readFileSync, realpathSync } from 'node:fs'
import { isAbsolute, relative, resolve, sep } from 'node:path'
import { parseArgs } from 'node:util'

/** What solc's import callback answers. */
type Imported = { contents: string } | { error: string }

const PATHS = { type: 'string', multiple: true } as const

/**
 * Takes the sources out of solc's input, for its import callback to give. npm's solc copies the input
 * onto a stack of a few megabytes, and crashes on a large repo.
 */
export function sourcesByCallback(json: string, args: string[]) {
  const input: { sources: Record<string, { content?: string }> } = JSON.parse(json)
  const given = new Map(Object.entries(input.sources))
  const fromDisk = importReader(args)
  const sources = Object.fromEntries(given.keys().map((name) => [name, { urls: [name] }]))
  function read(name: string): Imported {
    const contents = given.get(name)?.content
    return contents === undefined ? fromDisk(name) : { contents }
  }
  return { input: JSON.stringify({ ...input, sources }), read }
}

/**
 * Reads the imports that forge did not put in solc's input under the name that solc asks for, such as
 * `dep/../test/Mock.sol`. Like the solc executable, it reads only where forge's arguments allow.
 */
export function importReader(args: string[]): (name: string) => Imported {
  const options = { 'base-path': PATHS, 'include-path': PATHS, 'allow-paths': PATHS }
  const { values } = parseArgs({ args, options, strict: false })
  const given = (flag: keyof typeof options) => (values[flag] ?? []).map(String)
  const searched = [given('base-path')[0] ?? '.', ...given('include-path')]
  const allowed = [...searched, ...given('allow-paths').flatMap((list) => list.split(','))]
    .filter((folder) => existsSync(folder))
    .map((folder) => realpathSync(folder))

  return (name) => {
    const path = searched.map((folder) => resolve(folder, name)).find((each) => existsSync(each))
    if (!path) return { error: `File not found. Searched ${searched.join(', ')}.` }
    if (!allowed.some((folder) => contains(folder, realpathSync(path))))
      return { error: 'File outside of the allowed directories. Add its folder to `allow_paths`.' }
    return { contents: readFileSync(path, 'utf8') }
  }
}

function contains(folder: string, path: string): boolean {
  const way = relative(folder, path)
  return way.split(sep)[0] !== '..' && !isAbsolute(way)
}
