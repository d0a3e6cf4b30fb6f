import { createHmac } from 'node:crypto'
import type { Hex, PrivateKeyAccount } from 'viem'
import { privateKeyToAccount } from 'viem/accounts'
import { ForkbenchError } from '../../errors/error.js'
import { readVariable } from '../../foundry/variables.js'
import { devKey } from '../anvil/accounts.js'
import { ACCOUNT_COUNT } from '../node.js'

const CURVE_ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n

/** The user's key, or `undefined` when it is not set. No error ever quotes it. */
export function readKey(root: string, variable: string): Hex | undefined {
  const digits = readVariable(root, variable)?.trim().replace(/^0x/i, '')
  if (digits === undefined) return undefined
  const key: Hex = `0x${digits.toLowerCase()}`
  if (/^0x[0-9a-f]{64}$/.test(key) && BigInt(key) > 0n && BigInt(key) < CURVE_ORDER) return key
  throw new ForkbenchError(
    'KEY_MALFORMED',
    `${variable} is not a valid private key.`,
    'Set it to 64 hex digits, with or without 0x.',
  )
}

/** The error for a write that needs the key in `variable`. */
export function keyMissing(variable: string): ForkbenchError {
  return new ForkbenchError(
    'KEY_MISSING',
    `A write on a live network needs a private key, and ${variable} is not set.`,
    'Set it in the environment or in .env.',
  )
}

/**
 * The key's own account, then others that follow from it, so that a later run can recover what a
 * killed one left in them. With no key they are the public dev accounts, which can only read.
 */
export function deriveAccounts(key: Hex | undefined): PrivateKeyAccount[] {
  return Array.from({ length: ACCOUNT_COUNT }, (_, index) => {
    if (!key) return privateKeyToAccount(devKey(index))
    if (index === 0) return privateKeyToAccount(key)
    const derived = createHmac('sha256', Buffer.from(key.slice(2), 'hex')).update(
      `forkbench account ${index}`,
    )
    return privateKeyToAccount(`0x${derived.digest('hex')}`)
  })
}
