import { isDeepStrictEqual } from 'node:util'
import { distance } from 'fastest-levenshtein'
import { memoize } from '../memo/memo.js'
import { invalidRequest } from './checks.js'

// Requests are often spread from artifacts and viem's contracts, so an unknown key is no mistake by
// itself. Only a key that was evidently meant to change the figure is refused.

type Fields = Record<string, unknown>

const TRANSACTION_FIELDS = [
  'account',
  'value',
  'gas',
  'nonce',
  'gasPrice',
  'maxFeePerGas',
  'maxPriorityFeePerGas',
  'accessList',
  'authorizationList',
  'dataSuffix',
]
const REQUEST_FIELDS = [
  ...TRANSACTION_FIELDS,
  ...['args', 'data', 'libraries', 'paymaster', 'fromBlock', 'toBlock', 'blocks', 'topics'],
]
const OPTIONS = ['iterations', 'warmups', 'expectRevert', 'waitFor', 'chunkSize']
/** What other libraries call viem's fields. */
const OTHER_NAMES = new Map([
  ['from', 'account'],
  ['gasLimit', 'gas'],
])

const fieldMeantBy = memoize(
  (key: string) => OTHER_NAMES.get(key) ?? misspelt(key, TRANSACTION_FIELDS),
)

/** Refuses a transaction field under a wrong name. `sender` is who would send the request as it is. */
export function checkFieldNames(request: object, sender: string): void {
  for (const [key, value] of entriesOf(request)) {
    const meant = fieldMeantBy(key)
    if (!meant || (request as Fields)[meant] !== undefined) continue
    if (key === 'from' && `${value}`.toLowerCase() === sender.toLowerCase()) continue
    // Such as a fixture's list of `accounts`.
    if (key === `${meant}s` && Array.isArray(value)) continue
    throw invalidRequest(
      `The request has \`${key}\`, which would be ignored.`,
      `Name it \`${meant}\`.`,
    )
  }
}

/** Refuses a plain transaction whose calldata was given in a way that would be dropped. */
export function checkPlainFields(request: object): void {
  const fields = request as Fields
  if (fields.data !== undefined) return
  const key = ['functionName', 'args', 'input', 'calldata'].find(
    (each) => fields[each] !== undefined,
  )
  if (key)
    throw invalidRequest(
      `A plain transaction has no \`${key}\`, so it would be sent with no calldata.`,
      'Call a function with `write`, or give the encoded bytes as `data`.',
    )
}

/**
 * Refuses an option that is misspelt or in the request, and a request's field in the options. A
 * request that is a function is checked each time it is called.
 */
export function withPlacementChecked<Request>(
  request: Request,
  options: object | undefined,
): Request {
  const checked = <Given>(given: Given) => {
    checkPlacement(given ?? {}, options ?? {})
    return given
  }
  if (typeof request !== 'function') return checked(request)
  return ((...args: unknown[]) => {
    const given = request(...args)
    return given instanceof Promise ? given.then(checked) : checked(given)
  }) as Request
}

function checkPlacement(request: object, options: object): void {
  const isAlsoIn = (other: object, key: string, value: unknown) =>
    isDeepStrictEqual((other as Fields)[key], value)
  for (const [key, value] of entriesOf(request))
    if (OPTIONS.includes(key) && !isAlsoIn(options, key, value))
      throw invalidRequest(
        `\`${key}\` is in the request, where it would be ignored.`,
        'Move it to the options, which are the third argument.',
      )
  for (const [key, value] of entriesOf(options)) {
    if (isAlsoIn(request, key, value)) continue
    const field = OTHER_NAMES.get(key) ?? REQUEST_FIELDS.find((each) => each === key)
    if (field)
      throw invalidRequest(
        `\`${key}\` is in the options, where it would be ignored.`,
        `Give it as \`${field}\` in the request, which is the second argument.`,
      )
    const meant = misspelt(key, [...OPTIONS, 'variant', 'count', 'accounts'])
    if (meant && !(meant in options))
      throw invalidRequest(`There is no option \`${key}\`.`, `Did you mean \`${meant}\`?`)
  }
}

function entriesOf(fields: object): [string, unknown][] {
  return Object.entries(fields).filter(
    ([, value]) => value !== undefined && typeof value !== 'function',
  )
}

/** The name that `key` is a slip for: by case, by the order of its letters, or by a letter or two. */
function misspelt(key: string, names: string[]): string | undefined {
  if (names.includes(key)) return undefined
  const letters = (text: string) => [...text].sort().join('')
  const given = key.toLowerCase()
  return names.find((name) => {
    const known = name.toLowerCase()
    const slips = known.length > 7 ? 2 : known.length > 3 ? 1 : 0
    if (distance(given, known) <= slips) return true
    return given.length === known.length && letters(given) === letters(known)
  })
}
