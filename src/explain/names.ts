import type { Abi, AbiEvent, AbiFunction } from 'viem'
import { toFunctionSignature, toFunctionHash as toHash } from 'viem/utils'

/** Names by selector and by topic. An overloaded function has its parameters' types too. */
export type AbiNames = { functions: Map<string, string>; events: Map<bigint, string> }

const namesByAbi = new WeakMap<Abi, AbiNames>()

/** The functions and events of some ABIs. Where they differ on a selector, the first one counts. */
export function namesIn(abis: Abi[]): AbiNames {
  const all = abis.map(namesOf).reverse()
  return {
    functions: new Map(all.flatMap(({ functions }) => [...functions])),
    events: new Map(all.flatMap(({ events }) => [...events])),
  }
}

/** The functions and events of one ABI. */
export function namesOf(abi: Abi): AbiNames {
  let names = namesByAbi.get(abi)
  if (!names) {
    const functions = abi.filter((item): item is AbiFunction => item.type === 'function')
    const events = abi.filter((item): item is AbiEvent => item.type === 'event')
    const namesakes = Map.groupBy(functions, ({ name }) => name)
    const nameOf = (item: AbiFunction) =>
      namesakes.get(item.name)?.length === 1 ? item.name : toFunctionSignature(item)
    names = {
      functions: new Map(functions.map((item) => [toHash(item).slice(0, 10), nameOf(item)])),
      events: new Map(events.map((item) => [BigInt(toHash(item)), item.name])),
    }
    namesByAbi.set(abi, names)
  }
  return names
}
