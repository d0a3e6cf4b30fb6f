import type { Address, Hex } from 'viem'
import { privateKeyToAddress } from 'viem/accounts'
import { toFunctionSelector } from 'viem/utils'

/** The address that a test calls for a cheatcode. */
export const VM = '0x7109709ecfa91a80626ff3989d68f67f5b1dd12d'

/** The signatures of a function's overloads. */
export function overloads(name: string, ...parameters: string[]): string[] {
  return parameters.map((types) => `${name}(${types})`)
}

/** Looks up calldata among entries that are listed by signature. */
export function bySignature<Entry>(
  entries: [signatures: string[], entry: Entry][],
): (input: Hex) => Entry | undefined {
  let bySelector: Map<string, Entry> | undefined
  return (input) => {
    // Hashing takes a while, which a suite with no cheatcodes need not wait for.
    bySelector ??= new Map(
      entries.flatMap(([signatures, entry]) =>
        signatures.map((signature) => [toFunctionSelector(signature), entry] as const),
      ),
    )
    return bySelector.get(input.slice(0, 10))
  }
}

/** One word of a call's arguments. */
export function wordAt(input: Hex, index: number): Hex {
  return `0x${input.slice(10 + 64 * index, 74 + 64 * index)}`
}

/** An argument that is an address. */
export function addressAt(input: Hex, index: number): Address {
  return `0x${wordAt(input, index).slice(26)}`
}

/** An argument that is `bytes` or a string. */
export function bytesAt(input: Hex, index: number): Hex {
  const start = 74 + 2 * Number(wordAt(input, index))
  const length = Number(`0x${input.slice(start - 64, start)}`)
  return `0x${input.slice(start, start + 2 * length)}`
}

/** The account of an argument that is a private key. */
export function accountAt(input: Hex, index: number): Address {
  return privateKeyToAddress(wordAt(input, index)).toLowerCase() as Address
}
