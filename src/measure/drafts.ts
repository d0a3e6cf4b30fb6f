import type { Abi, Account, Address, Hex } from 'viem'
import { encodeFunctionData, isAddress, isHex } from 'viem/utils'
import type { ChainNode, Draft } from '../environments/node.js'
import { ForkbenchError } from '../errors/error.js'
import type { AnyAbi, SendRequest, TransactionFields, WriteRequest } from './requests.js'

/** A transaction to send, with what is needed to say why it failed. */
export type Intent = { draft: Draft; abi: AnyAbi; action: string }

/** Fields of viem's that would change the result, so ignoring them would mislead. */
const UNSUPPORTED = ['blobs', 'blockNumber', 'blockTag', 'blockOverrides', 'stateOverride', 'code']

export function invalidRequest(problem: string, advice: string): ForkbenchError {
  return new ForkbenchError('REQUEST_INVALID', problem, advice)
}

export function callIntent(node: ChainNode, request: WriteRequest): Intent {
  const { address, abi, functionName, args, dataSuffix = '0x' } = request
  const data = encoding(functionName, () =>
    encodeFunctionData({ abi: abi as Abi, functionName, args }),
  )
  const to = checkedAddress(address, 'address')
  const draft = toDraft(node, request, to, `${data}${dataSuffix.slice(2)}`)
  return { draft, abi, action: `${functionName}()` }
}

export function sendIntent(node: ChainNode, request: SendRequest): Intent {
  const { to, data } = request
  if (data !== undefined && !(isHex(data) && data.length % 2 === 0))
    throw invalidRequest('`data` is not whole bytes of hex.', 'Give a string such as 0x1234.')
  const draft = toDraft(node, request, checkedAddress(to, 'to'), data)
  return { draft, abi: [], action: `The transaction to ${to}` }
}

export function toDraft(
  node: ChainNode,
  fields: TransactionFields,
  to?: Address,
  data?: Hex,
): Draft {
  const unsupported = UNSUPPORTED.find((key) => fields[key as 'value'] !== undefined)
  if (unsupported)
    throw invalidRequest(`A measured request cannot have \`${unsupported}\`.`, 'Remove it.')
  if (fields.value !== undefined) checkedAmount(fields.value, 'value')
  return { ...fields, sender: senderOf(node, fields.account), to, data }
}

function senderOf(node: ChainNode, account: Account | Address | undefined): Account {
  if (account === undefined) return node.accounts()[0] as Account
  if (typeof account === 'object' && account.type === 'local') return account
  const address = checkedAddress(typeof account === 'object' ? account.address : account, 'account')
  const own = node.accounts().find((known) => known.address.toLowerCase() === address.toLowerCase())
  return own ?? { address, type: 'json-rpc' }
}

export function checkedAddress(value: unknown, name: string): Address {
  if (typeof value === 'string' && isAddress(value, { strict: false })) return value
  // The value is not quoted: a key passed by mistake would end up in the output.
  throw invalidRequest(
    `\`${name}\` is not an address.`,
    'Give 0x and 40 hex digits; for a contract, spread in what `await chain.deploy(…)` gave.',
  )
}

export function checkedAmount(value: bigint | number, name: string): bigint {
  if ((typeof value === 'bigint' || Number.isSafeInteger(value)) && value >= 0) return BigInt(value)
  throw invalidRequest(`\`${name}\` is ${value}.`, 'Give a whole number that is not negative.')
}

export function checkedCount(value: number, name: string, least = 1, most = 100_000): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value
  throw invalidRequest(`\`${name}\` is ${value}.`, `Give a whole number from ${least} to ${most}.`)
}

/** Keeps viem's reason and drops its stack, version and links. */
export function encoding<Result>(name: string, encode: () => Result): Result {
  try {
    return encode()
  } catch (error) {
    const { shortMessage, message } = error as Error & { shortMessage?: string }
    throw invalidRequest(
      `Could not encode ${name}: ${shortMessage ?? message}`,
      'Check the name and the arguments against the ABI.',
    )
  }
}
