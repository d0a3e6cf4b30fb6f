import * as fc from 'fast-check'
import { privateKeyToAddress } from 'viem/accounts'
import { expect, test } from 'vitest'
import { DEV_ADDRESSES, devKey } from '../../src/environments/anvil/accounts.js'
import { resolveEndpoint } from '../../src/environments/endpoints.js'
import { newLedger, settle, worstCaseSpend } from '../../src/environments/live/ledger.js'
import { readReceipt } from '../../src/environments/live/receipt.js'
import { assertSecure } from '../../src/environments/live/security.js'
import { sharedData } from '../support/shared-data.js'

const own = {
  blockHash: `0x${'12'.repeat(32)}`,
  blockNumber: '0x10',
  gasUsed: '0x5208',
  status: '0x0',
  l1Fee: null,
}

test.for([{ shape: 'a null L1 fee', receipt: own }, ...sharedData('receipts.json')])(
  'reads a receipt: $shape',
  ({ shape, receipt }) => {
    expect(readReceipt(receipt)).toMatchObject({
      blockHash:
        shape.includes('zero blockHash') && !shape.includes('non-zero')
          ? undefined
          : receipt.blockHash,
      gasUsed: BigInt(receipt.gasUsed),
      l1Fee: receipt.l1Fee ? BigInt(receipt.l1Fee) : undefined,
      succeeded: receipt.status === '0x1',
    })
  },
)

test('a receipt with no gas is an error, and not a zero', () => {
  expect(() => readReceipt({ ...own, gasUsed: undefined })).toThrow('`gasUsed`')
})

test('plain http is for loopback, or for a host that is named', () => {
  for (const url of [
    'https://node.invalid',
    'wss://node.invalid',
    'http://127.0.0.1:1',
    'ws://localhost',
    'http://[::1]',
    'http://named.invalid:8545',
  ])
    expect(() => assertSecure({ url }, ['named.invalid'])).not.toThrow()
  for (const url of [
    'http://node.invalid/secret',
    'ws://node.invalid',
    'http://127.0.0.1.node.invalid',
  ])
    expect(() => assertSecure({ url }, ['named.invalid'])).toThrow(/^[^/]*allowInsecure/)
})

test('known public endpoints are paced, and others are not', () => {
  expect(resolveEndpoint('https://sepolia.base.org', '.').rateLimit).toEqual({
    requests: 1,
    per: 100,
  })
  expect(resolveEndpoint('https://node.invalid', '.').rateLimit).toBeUndefined()
})

test('the spelled-out addresses are those of the dev keys', () => {
  expect(DEV_ADDRESSES.map((_, index) => privateKeyToAddress(devKey(index)))).toEqual(DEV_ADDRESSES)
})

test("the worst case before a transaction covers the first account's real loss after it", async () => {
  const amount = fc.bigInt(0n, 1000n)
  const step = fc.record({
    from: fc.constantFrom('first', 'a'),
    to: fc.constantFrom('first', 'a', 'other'),
    value: amount,
    fees: amount,
    margin: amount,
    succeeded: fc.boolean(),
  })
  const property = fc.property(fc.array(step), (steps) => {
    const ledger = newLedger()
    const balances = { first: 0n, a: 0n, other: 0n }
    for (const { from, to, value, fees, margin, succeeded } of steps) {
      if (from === 'a' && balances.a < value + fees + margin) continue
      ledger.open['0x'] = {
        sender: from,
        fees: fees + margin,
        value,
        recipient: to === 'a' ? { derived: 'a' } : to,
      }
      const bound = worstCaseSpend(ledger)
      settle(ledger, '0x', { fees, succeeded, block: 1 })
      balances[from] -= fees + (succeeded ? value : 0n)
      balances[to] += succeeded ? value : 0n
      expect(-balances.first).toBeLessThanOrEqual(bound)
      expect(ledger.spent).toBe(-balances.first - balances.a)
    }
  })
  await fc.assert(property, { seed: 4 })
})
