import { createHash } from 'node:crypto'
import type { Hex, TransactionSerializable } from 'viem'
import { serializeTransaction } from 'viem/utils'
import { bytesOf } from '../../environments/request.js'
import { calldataFloor, countZeroBytes } from '../../evm/intrinsic.js'
import { METADATA_HASH } from '../../evm/metadata.js'
import { max } from '../../fees/arithmetic.js'
import { type DataSize, dataSize } from '../../fees/l1.js'
import { getOrMake } from '../../memo/memo.js'
import { afterRefundCap, type GasOfTransaction, intrinsicGasOf } from './gas.js'

/** The figures that gates compare: what is left when all that the code does not control is fixed. */
export type Normalized = {
  /** Absent where nothing in the calldata needed a placeholder. */
  gas?: bigint
  size: DataSize
}

/** A transaction, of which only the fields that the code controls are read. */
type NormalizeInput = GasOfTransaction['transaction'] & { value?: bigint; gasPrice?: bigint }

// Typical lengths for Base. Changing any of these would move every user's baseline.
const ENVELOPE = { chainId: 8453, nonce: 42, gas: 0x01_86a1n }
const FIXED_PRICE = { gasPrice: 0x5b_8d81n }
const MARKET_PRICE = { maxFeePerGas: 0xa7_d8c1n, maxPriorityFeePerGas: 0x0f_4241n }

/** As incompressible as a real signature: the first digits of π and of e. */
const SIGNATURE = {
  r: '0x3243f6a8885a308d313198a2e03707344a4093822299f31d0082efa98ec4e6c8',
  s: '0x2b7e151628aed2a6abf7158809cf4f3c762e7160f38b4da56a784d9045190cfe',
  yParity: 1,
  v: 28n,
} as const

/**
 * Gas and size with placeholders for chain id, nonce, gas limit, prices and signature, for metadata
 * hashes anywhere in the calldata, and for `codeDependent`: lower-case addresses and hashes that
 * follow from a metadata hash. One zero byte more or less in any of them would move the real figures.
 *
 * @example
 * normalize({ transaction: { to, data }, used: 51_090n }, new Set([create2Address])).gas
 */
export function normalize(
  gas: GasOfTransaction & { transaction: NormalizeInput },
  codeDependent: ReadonlySet<string>,
): Normalized {
  const { transaction } = gas
  const { masked, masksCalldata } = mask(transaction, codeDependent)
  const isFixed = transaction.gasPrice !== undefined
  const fixed = { ...masked, ...ENVELOPE, ...(isFixed ? FIXED_PRICE : MARKET_PRICE) }
  const raw = serializeTransaction(fixed as TransactionSerializable, SIGNATURE)
  return {
    gas: masksCalldata ? gasWithCalldata(gas, bytesOf(masked.data)) : undefined,
    size: dataSize(bytesOf(raw)),
  }
}

/** Calldata with placeholders for the bytes that a comment can move. */
export function maskCalldata(data: Hex, codeDependent: ReadonlySet<string>): Hex {
  return mask({ data }, codeDependent).masked.data
}

/** The gas that the same work would use with other calldata of the same length. */
function gasWithCalldata(gas: GasOfTransaction, other: Uint8Array): bigint {
  const { transaction, used, gross, hasFloor = true } = gas
  const data = bytesOf(transaction.data)
  const floor = hasFloor ? calldataFloor(other) : 0n
  if (hasFloor && used === calldataFloor(data)) return floor
  const extra = 12n * BigInt(countZeroBytes(data) - countZeroBytes(other))
  const total = gross === undefined ? undefined : intrinsicGasOf(transaction) + gross
  const isCapped = total !== undefined && used === afterRefundCap(total)
  const moved = isCapped ? afterRefundCap(total + extra) : used + extra
  return max(moved, floor)
}

function mask(transaction: NormalizeInput, codeDependent: ReadonlySet<string>) {
  // Equal values get equal placeholders, so that repeats compress as they did.
  const placeholders = new Map<string, string>()
  const placeholderFor = (digits: string) =>
    getOrMake(placeholders, digits, () => placeholder(placeholders.size, digits.length))
  const address = (value: Hex): Hex =>
    codeDependent.has(value.toLowerCase())
      ? `0x${placeholderFor(value.slice(2).toLowerCase())}`
      : value

  const { to, accessList, authorizationList } = transaction
  let data = transaction.data?.slice(2).toLowerCase() ?? ''
  let end = 0
  for (const [start, digits] of findMasked(data, codeDependent)) {
    if (start < end) continue
    end = start + digits.length
    data = data.slice(0, start) + placeholderFor(digits) + data.slice(end)
  }
  const masked = {
    ...transaction,
    to: to && address(to),
    data: `0x${data}` as Hex,
    accessList: accessList?.map((entry) => ({ ...entry, address: address(entry.address) })),
    authorizationList: authorizationList?.map((entry) =>
      codeDependent.has(entry.address.toLowerCase())
        ? { ...entry, address: address(entry.address), ...signatureFor(entry.r, entry.s) }
        : entry,
    ),
  }
  function signatureFor(...parts: (Hex | undefined)[]) {
    const [r, s] = parts.map(
      (part = '0x') => `0x${placeholderFor(part.slice(2).padStart(64, '0'))}`,
    )
    return { r, s, yParity: 1, v: undefined }
  }
  return { masked, masksCalldata: end > 0 }
}

/** Each value to mask with its place in the hex digits, in order. */
function findMasked(data: string, codeDependent: ReadonlySet<string>): [number, string][] {
  const found = [...data.matchAll(METADATA_HASH)].map((match): [number, string] => [
    match.index,
    match[0],
  ])
  for (const value of codeDependent) {
    const digits = value.slice(2)
    for (let at = data.indexOf(digits); at >= 0; at = data.indexOf(digits, at + 1))
      found.push([at, digits])
  }
  return found.filter(([start]) => start % 2 === 0).sort(([a], [b]) => a - b)
}

/** Hex digits that compress no better than a hash, with no zero byte. */
function placeholder(index: number, digits: number): string {
  // Changing this text would move every user's baseline.
  const bytes = createHash('sha256').update(`forkbench stand-in ${index}`).digest()
  return Buffer.from(bytes.map((byte) => byte || 1))
    .toString('hex')
    .slice(0, digits)
}
