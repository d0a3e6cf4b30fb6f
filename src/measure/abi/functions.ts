import type { Abi, AbiFunction, Hex } from 'viem'
import { getAbiItem, parseAbiItem, toFunctionSelector, toFunctionSignature } from 'viem/utils'
import { attempt } from '../../errors/attempt.js'
import { getOrMake } from '../../memo/memo.js'
import { invalidRequest } from '../checks.js'
import { whyUnencodable } from './arguments.js'

const selectors = new WeakMap<AbiFunction, Hex>()

/** A function's four-byte selector, hashed only once. */
export function selectorOf(item: AbiFunction): Hex {
  return getOrMake(selectors, item, toFunctionSelector)
}

/** The function that calldata calls, if the ABI has it. */
export function functionCalledBy(abi: Abi, data: Hex): AbiFunction | undefined {
  const selector = data.slice(0, 10).toLowerCase()
  return functionsOf(abi).find((item) => selectorOf(item) === selector)
}

/**
 * The function that a request means: by name, by a whole signature such as `num(uint8)`, or by
 * selector. Among overloads of a name, the arguments must fit exactly one.
 */
export function findFunction(abi: Abi, name: string, args: readonly unknown[] = []): AbiFunction {
  if (!Array.isArray(abi) || typeof name !== 'string')
    throw invalidRequest(
      'The request needs an `abi` and a `functionName`.',
      'Spread in what `await chain.deploy(…)` gave, and name the function.',
    )
  const functions = functionsOf(abi)
  const selector = selectorIn(name)
  const matches = distinct(
    functions.filter((item) => (selector ? selectorOf(item) === selector : item.name === name)),
  )
  if (matches.length > 1) return chooseOverload(name, matches, args)
  if (matches[0]) return matches[0]
  const bare = name.replace(/^function\s+|\s*\(.*/gs, '').toLowerCase()
  const near = distinct(functions.filter((item) => item.name.toLowerCase() === bare))
  throw invalidRequest(
    `Could not encode ${name}: the ABI has no such function.`,
    near.length > 0 ? `Did you mean ${signaturesOf(near)}?` : 'Check the name against the ABI.',
  )
}

/**
 * The name of the function that calldata calls: a whole signature where the name is overloaded, and
 * `undefined` where the ABI has no such function.
 */
export function functionNameOf(abi: Abi, data: Hex): string | undefined {
  const called = functionCalledBy(abi, data)
  if (!called) return undefined
  const isOverloaded = functionsOf(abi).some(
    (item) => item.name === called.name && selectorOf(item) !== selectorOf(called),
  )
  return isOverloaded ? toFunctionSignature(called) : called.name
}

/** The functions in an ABI. */
export function functionsOf(abi: Abi): AbiFunction[] {
  return abi.filter((item) => item.type === 'function')
}

/** ABIs that were joined may hold one function twice. */
function distinct(items: AbiFunction[]): AbiFunction[] {
  return [...new Map(items.map((item) => [selectorOf(item), item])).values()]
}

function selectorIn(name: string): string | undefined {
  if (/^0x[0-9a-f]{8}$/i.test(name)) return name.toLowerCase()
  if (!name.includes('(')) return undefined
  // Parsing allows for spaces, parameter names and `uint`.
  const declaration: string = `function ${name.trim().replace(/^function\s+/, '')}`
  return attempt(() => toFunctionSelector(parseAbiItem(declaration) as AbiFunction))
}

function chooseOverload(name: string, overloads: AbiFunction[], args: readonly unknown[]) {
  const fits = ({ inputs }: AbiFunction) => whyUnencodable(inputs, args) === undefined
  const sameLength = overloads.filter(({ inputs }) => inputs.length === args.length)
  const plausible = sameLength.length > 1 ? plausibleByType(sameLength, args) : sameLength
  const fitting = plausible.length > 1 ? plausible.filter(fits) : plausible
  if (fitting.length === 1) return fitting[0] as AbiFunction
  const [count, choices] = fitting.length > 1 ? ['more than one', fitting] : ['none', overloads]
  throw invalidRequest(
    `Could not encode ${name}: the arguments fit ${count} of its overloads.`,
    `Give a whole signature as \`functionName\`: ${signaturesOf(choices)}.`,
  )
}

/** Those whose parameters take the arguments' JavaScript types; all of them if none does. */
function plausibleByType(overloads: AbiFunction[], args: readonly unknown[]): AbiFunction[] {
  const plausible = overloads.filter((item) => {
    // Where no overload matches, viem gives the first.
    const abi = [{ ...item, inputs: [] }, item]
    return getAbiItem({ abi, name: item.name, args }) === item
  })
  return plausible.length > 0 ? plausible : overloads
}

function signaturesOf(items: AbiFunction[]): string {
  return items.map((item) => `'${toFunctionSignature(item)}'`).join(' or ')
}
