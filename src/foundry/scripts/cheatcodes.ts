import type { Hex } from 'viem'
import { decodeAbiParameters, toFunctionSelector } from 'viem/utils'
import type { Frame } from './output.js'

const VM = '0x7109709ecfa91a80626ff3989d68f67f5b1dd12d'

const TAKING_KEY = ['broadcast(uint256)', 'startBroadcast(uint256)', 'rememberKey(uint256)']
const READING_KEY = ['envUint(string)', 'envBytes32(string)', 'envString(string)']

/** The keys that a script broadcast with. */
export function broadcastKeys(frames: Frame[]): Hex[] {
  return [...new Set(callsOf(frames, TAKING_KEY).map(argumentsOf))]
}

/** The variable that a script failed to read, if it is of a type that can hold a key. */
export function unreadVariable(frames: Frame[]): string | undefined {
  const failed = callsOf(frames, READING_KEY).findLast(({ trace }) => !trace.success)
  return failed && decodeAbiParameters([{ type: 'string' }], argumentsOf(failed))[0]
}

/** The addresses that got code while the script ran, by a deployment or by `vm.etch`. */
export function givenCode(frames: Frame[]): Set<Hex> {
  const created = frames.filter(({ trace }) => trace.kind.startsWith('CREATE'))
  const etched = callsOf(frames, ['etch(address,bytes)']).map(argumentsOf)
  return new Set([
    ...created.map(({ trace }) => trace.address),
    ...etched.map((data): Hex => `0x${data.slice(26, 66)}`),
  ])
}

function callsOf(frames: Frame[], signatures: string[]): Frame[] {
  const selectors = signatures.map((signature) => toFunctionSelector(signature))
  return frames.filter(
    ({ trace }) =>
      trace.address === VM && selectors.some((selector) => trace.data.startsWith(selector)),
  )
}

function argumentsOf({ trace }: Frame): Hex {
  return `0x${trace.data.slice(10)}`
}
