// What a comparison could not check: a pass means little without it.
import type { ChangedFunction } from '../../compare/contract-changes.js'
import type { ResultSet } from '../../results/result-set.js'
import type { RunBase, TestReference } from '../../results/run.js'
import { counted, someOf } from '../../results/words.js'

const MOST_NAMED = 5

/** How many tests measured nothing, and how many were left out by name. */
export function describeIdleTests({ unmeasured, leftOut }: ResultSet): string | undefined {
  const tests = (references: TestReference[] = []) => new Set(references.map(({ id }) => id)).size
  const parts = [
    tests(unmeasured) > 0 && `${counted(tests(unmeasured), 'test')} measured nothing`,
    tests(leftOut) > 0 && `${counted(tests(leftOut), 'test')} left out by name`,
  ].filter(Boolean)
  return parts.length > 0 ? `${parts.join(', ')}.` : undefined
}

/** The functions whose change no figure can show. */
export function describeUnreached(functions: ChangedFunction[]): string | undefined {
  if (functions.length === 0) return undefined
  const names = functions.map((each) => [each.contract, each.function].filter(Boolean).join('.'))
  return `Changed, but reached by no measured call: ${someOf(names, MOST_NAMED)}.`
}

/** The test files that could not run on the base's contracts as they are today. */
export function describeUnfit({ ref, unfit }: RunBase): string[] {
  const groups = Map.groupBy(unfit, ({ ownVersion, problem }) => {
    const outcome = ownVersion ? `Compared with ${refName(ref)}'s own version` : 'Not compared'
    const fault = problem === 'fails' ? 'fails' : 'does not compile'
    return `${outcome}, as today's ${fault} on the contracts of ${refName(ref)}`
  })
  return [...groups].map(([words, files]) => {
    const names = files.map(({ file }) => file)
    return `${words}: ${someOf(names, MOST_NAMED)}.`
  })
}

/** A git ref as it was given, unless that is a whole hash. */
export function refName(ref: string): string {
  return /^[\da-f]{40,}$/.test(ref) ? ref.slice(0, 7) : ref
}
