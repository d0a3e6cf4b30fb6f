import type { Abi, Hex } from 'viem'
import { decodeErrorResult } from 'viem/utils'
import { attempt } from '../../errors/attempt.js'
import type { Halt } from '../../evm/call-tree.js'
import type { Artifacts } from '../../foundry/artifacts.js'
import { toJson } from '../../results/json.js'

/** The reason of a revert that returned no data. */
export const NO_REASON = 'no reason given'

const PANICS: Record<number, string> = {
  1: 'failed assertion',
  17: 'arithmetic overflow or underflow',
  18: 'division by zero',
  33: 'value out of range for an enum',
  49: 'pop on an empty array',
  50: 'index out of bounds',
  65: 'too much memory allocated',
  81: 'call to an unset function',
}

/** Why the EVM stopped, in words: from the revert data, or else from the node's message. */
export function describeHalt(
  { artifacts }: { artifacts: Pick<Artifacts, 'all'> },
  abi: readonly unknown[],
  { error = '', output }: Halt,
): string {
  if (output === '0x') return withoutData(error)
  // The error may come from a contract further down, or from behind a proxy.
  const allAbis = () => artifacts.all().flatMap((artifact) => artifact.abi)
  const decodeBy = (items: readonly unknown[]) => attempt(() => decode(items, output))
  return decodeBy(abi) ?? decodeBy(allAbis()) ?? `unknown error ${output}`
}

function withoutData(message: string): string {
  if (/revert/i.test(message)) return NO_REASON
  // Anvil's names for some ways to run out of gas, such as `MemoryOOG`.
  return message.endsWith('OOG') ? `${message} (out of gas)` : message
}

function decode(abi: readonly unknown[], data: Hex): string {
  const errors = (abi as Abi).filter(({ type }) => type === 'error')
  const { errorName, args = [] } = decodeErrorResult({ abi: errors, data })
  if (errorName === 'Error') return `${args[0]}`
  if (errorName === 'Panic') return `Panic(${args[0]}): ${PANICS[Number(args[0])] ?? 'unknown'}`
  const shown = args.map((value) => (typeof value === 'object' ? toJson(value) : `${value}`))
  return `${errorName}(${shown.join(', ')})`
}
