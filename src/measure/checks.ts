import type { Address, Hex } from 'viem'
import { isAddress, isHex } from 'viem/utils'
import { ForkbenchError } from '../errors/error.js'

/** The error for a request that cannot be carried out as it is written. */
export function invalidRequest(
  problem: string,
  advice: string,
  options?: { cause?: unknown },
): ForkbenchError {
  return new ForkbenchError('REQUEST_INVALID', problem, advice, options)
}

/** Gives `value` if it is an address. `name` is the field that the user put it in. */
export function checkedAddress(value: unknown, name: string): Address {
  if (typeof value === 'string' && isAddress(value, { strict: false })) return value
  // The value is not quoted: a key passed by mistake would end up in the output.
  throw invalidRequest(
    `\`${name}\` is not an address.`,
    'Give 0x and 40 hex digits; for a contract, spread in what `await chain.deploy(…)` gave.',
  )
}

/** Gives `value` if it is whole bytes of hex. */
export function checkedBytes(
  value: unknown,
  name: string,
  advice = 'Give a string such as 0x1234.',
): Hex {
  if (isHex(value) && value.length % 2 === 0) return value
  throw invalidRequest(`\`${name}\` is not whole bytes of hex.`, advice)
}

/** Gives `value` as a `bigint` if it is a whole number that is not negative. */
export function checkedAmount(value: bigint | number, name: string): bigint {
  if ((typeof value === 'bigint' || Number.isSafeInteger(value)) && value >= 0) return BigInt(value)
  throw invalidRequest(`\`${name}\` is ${value}.`, 'Give a whole number that is not negative.')
}

/** Gives `value` if it is a whole number from `least` to `most`. */
export function checkedCount(value: number, name: string, least = 1, most = 100_000): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value
  throw invalidRequest(`\`${name}\` is ${value}.`, `Give a whole number from ${least} to ${most}.`)
}

/** Runs one of viem's encoders. A failure keeps viem's reason, without its version and links. */
export function encoding<Result>(name: string, encode: () => Result): Result {
  try {
    return encode()
  } catch (cause) {
    throw invalidRequest(
      `Could not encode ${name}: ${shortMessageOf(cause)}`,
      'Check the name and the arguments against the ABI.',
      { cause },
    )
  }
}

/** The first sentence of one of viem's errors, or the message of any other. */
export function shortMessageOf(error: unknown): string {
  const { shortMessage, message } = error as Error & { shortMessage?: string }
  return shortMessage ?? message
}
