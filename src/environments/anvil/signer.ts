import { signRecoverable } from 'tiny-secp256k1'
import type { Hex, PrivateKeyAccount, TransactionSerializable } from 'viem'
import { privateKeyToAccount } from 'viem/accounts'
import { keccak256, serializeTransaction, toHex } from 'viem/utils'
import { bytesOf } from '../request.js'
import { DEV_ADDRESSES, devKey } from './accounts.js'

const PLAIN_TYPES: unknown[] = ['legacy', 'eip2930', 'eip1559', 'eip7702']

/** viem's accounts for Anvil. They sign transactions with libsecp256k1, in a third of viem's time. */
export function devAccounts(): PrivateKeyAccount[] {
  return DEV_ADDRESSES.map((_, index) => {
    const key = devKey(index)
    const account = privateKeyToAccount(key)
    return {
      ...account,
      signTransaction: async (transaction, options) =>
        isPlain(transaction) && !options?.serializer
          ? signPlain(transaction, key)
          : account.signTransaction(transaction, options),
    }
  })
}

/** Blobs and an earlier signature must be left out of what is signed, so those go to viem. */
function isPlain({ type, r }: TransactionSerializable): boolean {
  return PLAIN_TYPES.includes(type) && r === undefined
}

function signPlain(transaction: TransactionSerializable, key: Hex): Hex {
  const hash = keccak256(bytesOf(serializeTransaction(transaction)), 'bytes')
  const { signature, recoveryId: yParity } = signRecoverable(hash, bytesOf(key))
  const [r, s] = [toHex(signature.subarray(0, 32)), toHex(signature.subarray(32))]
  return serializeTransaction(transaction, { r, s, yParity, v: 27n + BigInt(yParity) })
}
