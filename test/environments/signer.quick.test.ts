import * as fc from 'fast-check'
import { parseTransaction, serializeTransaction, toHex } from 'viem'
import { privateKeyToAccount } from 'viem/accounts'
import { expect, test } from 'vitest'
import { DEV_ADDRESSES, devKey } from '../../src/environments/anvil/accounts.js'
import { devAccounts } from '../../src/environments/anvil/signer.js'

const ours = devAccounts()
const viems = DEV_ADDRESSES.map((_, index) => privateKeyToAccount(devKey(index)))
const [to] = DEV_ADDRESSES
const accessList = [{ address: to, storageKeys: [toHex(1, { size: 32 })] }]
const authorization = await viems[1].signAuthorization({ address: to, chainId: 0, nonce: 0 })

const KINDS = [
  { type: 'legacy', gasPrice: 7n },
  { type: 'legacy', gasPrice: 7n, chainId: undefined },
  { type: 'eip2930', gasPrice: 7n, accessList },
  { type: 'eip1559', maxFeePerGas: 7n },
  { type: 'eip1559', maxFeePerGas: 7n, to: undefined },
  { type: 'eip7702', maxFeePerGas: 7n, authorizationList: [authorization] },
  { maxFeePerGas: 7n },
]

test("the accounts on Anvil sign each kind of transaction to viem's bytes", async () => {
  const fields = fc.record({
    nonce: fc.nat(),
    value: fc.bigInt({ min: 0n, max: 2n ** 128n }),
    data: fc.uint8Array().map((bytes) => toHex(bytes)),
  })
  const check = async (index, kind, given) => {
    const transaction = { chainId: 8453, to, gas: 100_000n, ...given, ...kind }
    expect(await ours[index].signTransaction(transaction)).toBe(
      await viems[index].signTransaction(transaction),
    )
  }
  // One signature in 85 has an `r` or an `s` that starts with a zero byte.
  await fc.assert(fc.asyncProperty(fc.nat(9), fc.constantFrom(...KINDS), fields, check), {
    seed: 1,
    numRuns: 500,
  })
})

test('a transaction that is signed already, or has a serializer, is signed as viem signs it', async () => {
  const plain = { type: 'eip1559', chainId: 8453, to, maxFeePerGas: 7n }
  const signed = parseTransaction(await viems[1].signTransaction(plain))
  const serializer = (transaction, signature) =>
    serializeTransaction({ ...transaction, nonce: 9 }, signature)
  for (const args of [[signed], [plain, { serializer }]])
    expect(await ours[0].signTransaction(...args)).toBe(await viems[0].signTransaction(...args))
})
