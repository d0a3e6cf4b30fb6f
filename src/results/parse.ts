import type { z } from 'zod'
import { ForkbenchError, messageOf } from '../errors/error.js'
import type { ResultSet } from './result-set.js'
import { RUN_VERSION, type Run, run } from './run.js'

const WRITE_AGAIN = 'Restore the file, or delete it and write it again.'

/** A file that cannot be what it should be. `problem` follows the file's name. */
export function invalidFile(name: string, problem: string, advice = WRITE_AGAIN): ForkbenchError {
  return new ForkbenchError('FILE_INVALID', `${name} ${problem}.`, advice)
}

/** Parses JSON, and says whether a file that fails is empty, cut short or malformed. */
export function parseJson(text: string, name: string): unknown {
  if (text.trim() === '') throw invalidFile(name, 'is empty')
  try {
    return JSON.parse(text)
  } catch (error) {
    const reason = messageOf(error)
    const position = Number(/at position (\d+)/.exec(reason)?.[1])
    const cutShort = /end of JSON|Unterminated/.test(reason) || position >= text.trimEnd().length
    if (cutShort) throw invalidFile(name, 'is truncated: its JSON ends early')
    throw invalidFile(name, `is not valid JSON (${reason.replace(/\s+/g, ' ')})`)
  }
}

/** Checks JSON against a schema, and names the first thing that is wrong. */
export function parseAs<Schema extends z.ZodType>(
  schema: Schema,
  json: unknown,
  file: { name: string; what: string },
): z.output<Schema> {
  const result = schema.safeParse(json)
  if (result.success) return result.data
  const { path, message } = result.error.issues[0] as z.core.$ZodIssue
  const where = path.length > 0 ? `${path.join('.')}: ` : ''
  throw invalidFile(file.name, `is not a valid ${file.what} (${where}${message})`)
}

/** Throws when a file's format is newer than the one that this release reads. */
export function refuseNewerVersion(json: unknown, supported: number, name: string): void {
  const version = Number((json as { version?: unknown } | null)?.version)
  if (!(version > supported)) return
  throw new ForkbenchError(
    'FILE_TOO_NEW',
    `${name} has format version ${version}, which is newer than this forkbench reads (${supported}).`,
    'Upgrade forkbench.',
  )
}

/** A repeated or stray entry would be silently dropped from a comparison. */
export function checkEntries<Checked extends ResultSet>(results: Checked, name: string): Checked {
  const seen = new Map(results.environments.map((each) => [each.name, new Set<string>()]))
  if (seen.size < results.environments.length) throw invalidFile(name, 'lists an environment twice')
  for (const { id, environment } of results.measurements) {
    const ids = seen.get(environment)
    if (!ids) throw invalidFile(name, `has "${id}" in "${environment}", which it does not list`)
    if (ids.has(id)) throw invalidFile(name, `has a duplicate of "${id}" in "${environment}"`)
    ids.add(id)
  }
  return results
}

/** Checks the JSON of a run file. `name` is for errors. */
export function parseRun(json: unknown, name: string): Run {
  refuseNewerVersion(json, RUN_VERSION, name)
  return checkEntries(parseAs(run, json, { name, what: 'run file' }), name)
}
