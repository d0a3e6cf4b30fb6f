import { createECDH } from 'node:crypto'
import type { Address, Hex } from 'viem'
import { keccak256, toFunctionSelector } from 'viem/utils'
import type { TracedCall } from '../../../evm/call-tree.js'
import { memoize } from '../../../memo/memo.js'

/** The address that a test calls for a cheatcode. */
export const VM = '0x7109709ecfa91a80626ff3989d68f67f5b1dd12d'

const selectorOf = memoize((signature: string) => toFunctionSelector(signature))

/** Whether a call is one of these cheatcodes, for where a name does not tell the overloads apart. */
export function isOverload(
  { to, input }: Pick<TracedCall, 'to' | 'input'>,
  ...signatures: string[]
): boolean {
  return to === VM && signatures.some((signature) => input.startsWith(selectorOf(signature)))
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

/** The account of an argument that is a private key. `viem/accounts` is slow to load. */
export function accountAt(input: Hex, index: number): Address {
  const pair = createECDH('secp256k1')
  pair.setPrivateKey(wordAt(input, index).slice(2), 'hex')
  return `0x${keccak256(pair.getPublicKey().subarray(1)).slice(-40)}`
}
