import { createHash } from 'node:crypto'
import type { Address, Hex } from 'viem'

/**
 * The accounts on Anvil. They are the project's own because the well-known ones have nonces and
 * delegations on real chains, which a fork inherits. The addresses are spelled out so that starting
 * a chain needs no elliptic-curve code.
 */
export const DEV_ADDRESSES = [
  '0x2f3C16362879182d27aC874c5f186f80a4b2034e',
  '0xbB2ec22cdB751683aBc15E74E077a74b1D3A0A40',
  '0xf55D02d2aE1f4E9d7B3C1c65d2a52efb99D79528',
  '0x11E4c8a0a5984535c2Bf87cCe392c7aef22ee2df',
  '0xA1e2b312F99Cc0e354E8F741f88fCdb007bc1Eaf',
  '0x9Ba8D6626ae19893A2DD5B53C3c17BE63AC7167d',
  '0x90508A2F2a63Fe63080bBf353AF14701685d4a86',
  '0xB1fD7793473e70948822d780bcfC011818621eb9',
  '0xbd5018537918Fd2E5a573ED991eBe2c490F33b3e',
  '0xB5994ae43E67a8F823486D7A9261c6C1AF5328Bb',
] as const satisfies Address[]

/** Public knowledge: never send these accounts anything of value. */
export function devKey(index: number): Hex {
  return `0x${createHash('sha256').update(`forkbench account ${index}`).digest('hex')}`
}

/** What each account holds when a run begins: a million ether. */
export const DEV_BALANCE = 1_000_000n * 10n ** 18n
