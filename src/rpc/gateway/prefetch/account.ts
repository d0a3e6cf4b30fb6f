// Anvil asks three things of each account. Under a rate limit, this gets two in one request.
import { numberToHex } from 'viem/utils'
import { firstThatWorks, type ProviderAtBlock } from './provider.js'
import { isOverridden, runCode, SCRATCH } from './run-code.js'

/** The requests that Anvil makes for an account. */
export const ACCOUNT_METHODS = ['eth_getBalance', 'eth_getTransactionCount', 'eth_getCode']

/** The answers to some of `ACCOUNT_METHODS`, by method. */
export type AccountAnswers = Record<string, string | undefined>

/** Puts the balance and then the code of the account named in its calldata into memory. */
const READER = [
  '600035', // account = calldataload(0)
  '8031600052', // mstore(0, balance(account))
  '803b', // size = extcodesize(account)
  '8060006020843c', // extcodecopy(account, 32, 0, size)
  '602001', // length = size + 32
].join('')

/** Makes a function that answers as many of `ACCOUNT_METHODS` as one request can. */
export function createAccountReader() {
  return firstThatWorks([readByCall])
}

async function readByCall(provider: ProviderAtBlock, address: string) {
  if (isOverridden(address)) return undefined
  const output = await runCode(provider, SCRATCH, READER, address.slice(2).padStart(64, '0'))
  const answers: AccountAnswers = {
    eth_getBalance: numberToHex(BigInt(`0x${output.slice(0, 64)}`)),
    eth_getCode: `0x${output.slice(64)}`,
  }
  return answers
}
