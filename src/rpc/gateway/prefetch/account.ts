// Anvil asks three things of each account. Under a rate limit, this gets two in one request.
import { numberToHex } from 'viem/utils'
import type { ProviderAtBlock } from './provider.js'
import { isOverridden, runCode, SCRATCH } from './run-code.js'

/** The requests that Anvil makes for an account. */
export const ACCOUNT_METHODS = ['eth_getBalance', 'eth_getTransactionCount', 'eth_getCode']

/** The answers to some of `ACCOUNT_METHODS`, by method. */
type AccountAnswers = Record<string, string | undefined>

/** Puts the balance and then the code of the account named in its calldata into memory. */
const READER = [
  '600035', // account = calldataload(0)
  '8031600052', // mstore(0, balance(account))
  '803b', // size = extcodesize(account)
  '8060006020843c', // extcodecopy(account, 32, 0, size)
  '602001', // length = size + 32
].join('')

/** Answers as many of `ACCOUNT_METHODS` as one request can. */
export async function readByCall(
  address: string,
  provider: ProviderAtBlock,
): Promise<AccountAnswers | undefined> {
  if (isOverridden(address)) return undefined
  const output = await runCode(provider, SCRATCH, READER, address.slice(2).padStart(64, '0'))
  return {
    eth_getBalance: numberToHex(BigInt(`0x${output.slice(0, 64)}`)),
    eth_getCode: `0x${output.slice(64)}`,
  }
}
