import type { Hex } from 'viem'
import { hexToString } from 'viem/utils'
import { creates, failed, type TracedCall } from '../../evm/call-tree.js'
import { addressAt, bytesAt, isOverload, wordAt } from '../tests/cheatcodes/vm.js'

const TAKING_KEY = ['broadcast(uint256)', 'startBroadcast(uint256)', 'rememberKey(uint256)']
const READING_KEY = ['envUint(string)', 'envBytes32(string)', 'envString(string)']

/** The keys that a script broadcast with. */
export function broadcastKeys(calls: TracedCall[]): Hex[] {
  return [...new Set(cheatcodesIn(calls, TAKING_KEY).map(({ input }) => wordAt(input, 0)))]
}

/** The variable that a script failed to read, if it is of a type that can hold a key. */
export function unreadVariable(calls: TracedCall[]): string | undefined {
  const unread = cheatcodesIn(calls, READING_KEY).findLast(failed)
  return unread && hexToString(bytesAt(unread.input, 0))
}

/** The addresses that got code while the script ran, by a deployment or by `vm.etch`. */
export function givenCode(calls: TracedCall[]): Set<Hex> {
  const etched = cheatcodesIn(calls, ['etch(address,bytes)']).map(({ input }) =>
    addressAt(input, 0),
  )
  return new Set([...calls.filter(creates).map(({ to }) => to), ...etched])
}

function cheatcodesIn(calls: TracedCall[], signatures: string[]): TracedCall[] {
  return calls.filter((call) => isOverload(call, ...signatures))
}
