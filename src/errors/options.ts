import { distance } from 'fastest-levenshtein'
import type { z } from 'zod'
import { ForkbenchError } from './error.js'

type Issue = z.core.$ZodIssue

const SECRET_KEYS = /^(private_?key|key|mnemonic|accounts?|secret)$/i

/**
 * Checks what a user passed to `owner`, and names each key that is wrong.
 *
 * @example
 * checkOptions(poolOptions, given, 'createPool()')
 */
export function checkOptions<Schema extends z.ZodType>(
  schema: Schema,
  given: unknown,
  owner: string,
): z.output<Schema> {
  const parsed = schema.safeParse(given, { reportInput: true, error: listKnownKeys })
  if (parsed.success) return parsed.data
  throw new ForkbenchError(
    'CONFIG_INVALID',
    `The options of ${owner} are not valid:\n${describeIssues(parsed.error.issues).join('\n')}`,
    'Correct them and run again.',
  )
}

/** Only here is the schema at hand that turned a key down. */
function listKnownKeys(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code !== 'unrecognized_keys') return undefined
  return Object.keys((issue.inst as z.ZodObject).shape).join(', ')
}

/** One line for each thing wrong: the key, then the fix. Values are never shown: they may be keys. */
function describeIssues(issues: Issue[], parent: PropertyKey[] = []): string[] {
  return issues.flatMap((issue) => {
    const path = [...parent, ...issue.path]
    if (issue.code === 'unrecognized_keys')
      return issue.keys.map((key) => line([...path, key], unknownKey(key, issue.message)))
    if (issue.code === 'invalid_key') return describeIssues(issue.issues, path)
    const closest = issue.code === 'invalid_union' && issue.errors.find(gotPastTheType)
    if (closest) return describeIssues(closest, path)
    const problem = issue.message.replace(/^Invalid input: /, '')
    return line(
      path,
      issue.input === undefined ? `missing; ${problem.replace(/, received.*/, '')}` : problem,
    )
  })
}

/** Of a union's branches, the one that the user evidently meant. */
function gotPastTheType(branch: Issue[]): boolean {
  return branch.some(
    (issue) =>
      issue.path.length > 0 ||
      issue.code === 'unrecognized_keys' ||
      (issue.code === 'invalid_union' && issue.errors.some(gotPastTheType)),
  )
}

function unknownKey(key: string, known: string): string {
  if (SECRET_KEYS.test(key))
    return 'a key never goes in config; set FORKBENCH_PRIVATE_KEY in the environment or in .env'
  const near = known
    .split(', ')
    .find((name) => distance(name.toLowerCase(), key.toLowerCase()) <= 2)
  return near ? `unknown key; did you mean \`${near}\`?` : `unknown key; expected one of ${known}`
}

function line(path: PropertyKey[], text: string): string {
  return `  ${path.map(String).join('.') || 'options'}: ${text}`
}
