import * as fc from 'fast-check'
import { pad, toHex } from 'viem'
import { mnemonicToAccount } from 'viem/accounts'
import { expect, test } from 'vitest'
import { DEV_ADDRESSES } from '../../src/environments/anvil/accounts.js'
import {
  createPublicAccountGuard,
  MNEMONIC_ADDRESSES,
} from '../../src/environments/live/public-accounts.js'

const [MINE, DERIVED] = ['ab', 'cd'].map((byte) => `0x${byte.repeat(20)}`)
const [DEFAULT, OTHER_DEFAULT] = MNEMONIC_ADDRESSES
const [REMOTE, LOOPBACK] = ['https://node.invalid', 'http://127.0.0.1:1']

const guardOf = (url, ...own) =>
  createPublicAccountGuard({ endpoints: [{ url }], privateKeyEnv: 'KEY' }, () =>
    own.map((address) => ({ address })),
  )

test('the default accounts are those of the mnemonic', () => {
  const mnemonic = `${'test '.repeat(11)}junk`
  const addressOf = (addressIndex) => mnemonicToAccount(mnemonic, { addressIndex }).address
  expect(MNEMONIC_ADDRESSES).toEqual([...Array(20).keys()].map(addressOf))
})

test('a public account is found at any place in calldata', async () => {
  const guard = guardOf(REMOTE, MINE)
  const bytes = fc.uint8Array({ maxLength: 70 }).map((each) => toHex(each).slice(2))
  const address = fc.constantFrom(...DEV_ADDRESSES, ...MNEMONIC_ADDRESSES)
  const property = fc.property(bytes, address, bytes, (before, named, after) => {
    guard.assertNotNamed(MINE, [DERIVED, `0x${before}${after}`])
    expect(() =>
      guard.assertNotNamed(MINE, [DERIVED, `0x${before}${named.slice(2)}${after}`]),
    ).toThrow(named)
  })
  await fc.assert(property, { seed: 1 })
})

test.for([
  ['a private key, to a default account', LOOPBACK, MINE, MINE, DEFAULT, 'default Anvil'],
  ['a default key on a remote network', REMOTE, DEFAULT, DEFAULT, MINE, 'default Anvil'],
  ['to an account derived from a default key', REMOTE, DEFAULT, MINE, DERIVED, 'derives from KEY'],
  ['a dev key of ours', LOOPBACK, DEV_ADDRESSES[0], DERIVED, MINE, 'derives from KEY'],
  [
    'a devnet, to a dev account of ours',
    LOOPBACK,
    DEFAULT,
    DEFAULT,
    DEV_ADDRESSES[1],
    'dev accounts',
  ],
])('refuses %s', ([, url, first, sender, to, reason]) => {
  expect(() => guardOf(url, first, DERIVED).assertNotNamed(sender, [to])).toThrow(reason)
})

test('a devnet may use the default accounts', () => {
  const guard = guardOf(LOOPBACK, DEFAULT, DERIVED)
  expect(() => guard.assertNotNamed(DERIVED, [OTHER_DEFAULT])).not.toThrow()
})

test("a public account's balance or allowance is not taken for an address", () => {
  const guard = guardOf(REMOTE, MINE)
  const amounts = [10n ** 24n, 2n ** 160n - 1n].map((amount) => pad(toHex(amount)))
  for (const amount of amounts) guard.observeCall(DEV_ADDRESSES[0], amount)
  expect(() => guard.assertNotNamed(MINE, amounts)).not.toThrow()
})
