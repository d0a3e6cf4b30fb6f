import type { Address } from 'viem'
import type { TracedCall } from '../../../evm/call-tree.js'
import { cheatcodeOf } from './checked.js'
import { accountAt, addressAt, isOverload } from './vm.js'

/** Who a contract's calls come from. What is absent is the sender of the test itself. */
type Sender = { sender?: Address; origin?: Address }

/** The sender of the next call that `by` makes, or with `lasting` of all its calls. */
type Prank = Sender & { by: Address; lasting: boolean }

/** The pranks in force, by the depth of the calls that they are for. A broadcast acts as one. */
export type Pranks = (Prank | undefined)[]

/** Notes a cheatcode that starts or stops a prank. */
export function notePrank(pranks: Pranks, depth: number, call: TracedCall): void {
  const name = cheatcodeOf(call) ?? ''
  const prank = { by: call.from, lasting: name.startsWith('start') }
  if (name === 'prank' || name === 'startPrank')
    pranks[depth] = { ...prank, sender: addressAt(call.input, 0), origin: prankedOrigin(call) }
  if (name === 'broadcast' || name === 'startBroadcast')
    pranks[depth] = { ...prank, ...broadcastAs(call, name) }
  if (name === 'stopPrank' || name === 'stopBroadcast') pranks[depth] = undefined
}

/** The `tx.origin` that a prank gives, if it is one that does. */
export function prankedOrigin(call: TracedCall): Address | undefined {
  const name = cheatcodeOf(call)
  const hasOrigin = isOverload(call, `${name}(address,address)`, `${name}(address,address,bool)`)
  return hasOrigin ? addressAt(call.input, 1) : undefined
}

function broadcastAs(call: TracedCall, name: string): Sender {
  if (isOverload(call, `${name}()`)) return {}
  const read = isOverload(call, `${name}(address)`) ? addressAt : accountAt
  const account = read(call.input, 0)
  return { sender: account, origin: account }
}

/** The prank on a contract's call, which uses up one that was meant for one call. */
export function takePrank(pranks: Pranks, depth: number, by: Address): Prank | undefined {
  const prank = pranks[depth]
  if (prank?.lasting === false) pranks[depth] = undefined
  return prank?.by === by ? prank : undefined
}
