import { createHash } from 'node:crypto'
import type { Address, Hex } from 'viem'
import { fromRlp, toRlp } from 'viem/utils'

/**
 * Anvil gives an impersonated transaction a blank signature, which is 64 bytes shorter than a real
 * one. This puts in its place bytes of the real length that compress no better, and that are the
 * same in every run. A signed transaction is returned as it is.
 */
export function withPlaceholderSignature(raw: Hex, from: Address): Hex {
  const type = Number.parseInt(raw.slice(2, 4), 16) < 0x80 ? raw.slice(2, 4) : ''
  const fields = fromRlp(`0x${raw.slice(2 + type.length)}`, 'hex') as Hex[]
  if (!fields.slice(-2).every(isBlank)) return raw
  const signature = ['r', 's'].map((part) => noise(`${part} ${from} ${raw}`))
  return `0x${type}${toRlp([...fields.slice(0, -2), ...signature]).slice(2)}`
}

/** Anvils differ in the small number that they put for `r` and `s`. A real one has 32 bytes. */
function isBlank(field: Hex): boolean {
  return field.length <= 2 + 2 * 20
}

/** 32 bytes with no zero among them, as most real signatures have none and zeros can cost less. */
function noise(seed: string): Hex {
  const bytes = createHash('sha256').update(seed).digest()
  return `0x${Buffer.from(bytes.map((byte) => byte || 1)).toString('hex')}`
}
