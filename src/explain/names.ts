import type { Abi } from 'viem'
import { toFunctionSignature, toFunctionHash as toHash } from 'viem/utils'
import { getOrMake } from '../memo/memo.js'

/** Functions by selector, and events by topic. An overloaded function has its parameters' types too. */
export type AbiNames = Map<string | bigint, string>

const namesByAbi = new WeakMap<Abi, AbiNames>()

/** The functions and events of one ABI. */
export function namesOf(abi: Abi): AbiNames {
  return getOrMake(namesByAbi, abi, () => {
    const functions = abi.filter((item) => item.type === 'function')
    const namesakes = Map.groupBy(functions, ({ name }) => name)
    const names: AbiNames = new Map()
    for (const item of functions) {
      const isOverloaded = namesakes.get(item.name)?.length !== 1
      names.set(toHash(item).slice(0, 10), isOverloaded ? toFunctionSignature(item) : item.name)
    }
    for (const item of abi) if (item.type === 'event') names.set(BigInt(toHash(item)), item.name)
    return names
  })
}
