import type { Address, Hex } from 'viem'
import type { TracedCall } from '../../../evm/call-tree.js'
import { accountAt, addressAt, bySignature, overloads } from './vm.js'

/** Who a contract's calls come from. What is absent is the sender of the test itself. */
type Sender = { sender?: Address; origin?: Address }

/** The sender of the next call that `by` makes, or with `lasting` of all its calls. */
export type Prank = Sender & { by: Address; lasting: boolean }

/** The pranks in force, by the depth of the calls that they are for. A broadcast acts as one. */
export type Pranks = (Prank | undefined)[]

type ReadPrank = (input: Hex) => Omit<Prank, 'by'> | undefined

const both = (account: Address): Sender => ({ sender: account, origin: account })

const FORMS: [once: string, lasting: string, parameters: string[], (input: Hex) => Sender][] = [
  [
    'prank',
    'startPrank',
    ['address', 'address,bool'],
    (input) => ({ sender: addressAt(input, 0) }),
  ],
  [
    'prank',
    'startPrank',
    ['address,address', 'address,address,bool'],
    (input) => ({ sender: addressAt(input, 0), origin: addressAt(input, 1) }),
  ],
  ['broadcast', 'startBroadcast', [''], () => ({})],
  ['broadcast', 'startBroadcast', ['address'], (input) => both(addressAt(input, 0))],
  ['broadcast', 'startBroadcast', ['uint256'], (input) => both(accountAt(input, 0))],
]

const prankIn = bySignature<ReadPrank>([
  ...FORMS.flatMap(([once, lasting, parameters, read]): [string[], ReadPrank][] => [
    [overloads(once, ...parameters), (input) => ({ ...read(input), lasting: false })],
    [overloads(lasting, ...parameters), (input) => ({ ...read(input), lasting: true })],
  ]),
  [['stopPrank()', 'stopBroadcast()'], () => undefined],
])

/** Notes a cheatcode that starts or stops a prank. */
export function notePrank(pranks: Pranks, depth: number, { from, input }: TracedCall): void {
  const read = prankIn(input)
  if (!read) return
  const prank = read(input)
  pranks[depth] = prank && { ...prank, by: from }
}

/** The prank on a contract's call, which uses up one that was meant for one call. */
export function takePrank(pranks: Pranks, depth: number, by: Address): Prank | undefined {
  const prank = pranks[depth]
  if (prank?.lasting === false) pranks[depth] = undefined
  return prank?.by === by ? prank : undefined
}
