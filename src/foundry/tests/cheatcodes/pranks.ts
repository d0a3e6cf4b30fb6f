import type { Address, Hex } from 'viem'
import { addressAt, bySignature, overloads } from './vm.js'

/** Who the next call of one contract comes from, or with `lasting` all its calls. */
export type Prank = { by: Address; sender: Address; lasting: boolean }

/** The pranks in force, by the depth of the calls that they are for. */
export type Pranks = (Prank | undefined)[]

const PRANK = ['address', 'address,address', 'address,bool', 'address,address,bool']

const prankIn = bySignature<(input: Hex) => Omit<Prank, 'by'> | undefined>([
  [overloads('prank', ...PRANK), (input) => ({ sender: addressAt(input, 0), lasting: false })],
  [overloads('startPrank', ...PRANK), (input) => ({ sender: addressAt(input, 0), lasting: true })],
  [['stopPrank()'], () => undefined],
])

/** Notes a cheatcode that starts or stops a prank. */
export function notePrank(pranks: Pranks, depth: number, by: Address, input: Hex): void {
  const read = prankIn(input)
  if (!read) return
  const prank = read(input)
  pranks[depth] = prank && { ...prank, by }
}

/** The prank on a contract's call, which uses up one that was meant for one call. */
export function takePrank(pranks: Pranks, depth: number, by: Address): Prank | undefined {
  const prank = pranks[depth]
  if (prank?.lasting === false) pranks[depth] = undefined
  return prank?.by === by ? prank : undefined
}
