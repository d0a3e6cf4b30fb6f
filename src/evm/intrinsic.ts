/** The parts of a transaction that cost gas before any code runs. */
export type IntrinsicInput = {
  data: Uint8Array
  creates?: boolean
  accessList?: readonly { storageKeys: readonly unknown[] }[] | undefined
  authorizations?: number | undefined
}

const BASE_GAS = 21_000

/** How many of the bytes are zero. */
export function countZeroBytes(bytes: Uint8Array): number {
  let zeros = 0
  for (const byte of bytes) if (byte === 0) zeros++
  return zeros
}

/** EIP-7623's unit: one for a zero byte, four for any other. */
function calldataTokens(data: Uint8Array): number {
  return 4 * data.length - 3 * countZeroBytes(data)
}

/** The gas charged up front: the base, calldata, creation, the access list and delegations. */
export function intrinsicGas(input: IntrinsicInput): bigint {
  const { data, creates, accessList = [], authorizations = 0 } = input
  const creation = creates ? 32_000 + 2 * Math.ceil(data.length / 32) : 0
  const access = accessList.reduce((gas, entry) => gas + 2400 + 1900 * entry.storageKeys.length, 0)
  return BigInt(BASE_GAS + 4 * calldataTokens(data) + creation + access + 25_000 * authorizations)
}

/** The least gas that a transaction with this calldata uses under EIP-7623. */
export function calldataFloor(data: Uint8Array): bigint {
  return BigInt(BASE_GAS + 10 * calldataTokens(data))
}
