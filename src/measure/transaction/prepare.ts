import type { Abi, AbiFunction, Account, Address, Hex } from 'viem'
import type { ChainNode, Draft } from '../../environments/node.js'
import type { Artifact } from '../../foundry/artifacts.js'
import { encodeArguments } from '../abi/arguments.js'
import { findFunction, selectorOf } from '../abi/functions.js'
import { checkedAddress, checkedAmount, checkedBytes, invalidRequest } from '../checks.js'
import type { AnyAbi, SendRequest, TransactionFields, WriteRequest } from '../requests.js'
import { checkFieldNames, checkPlainFields } from '../stray-fields.js'

/** A request that is checked and encoded, with what is needed to name it and to say why it failed. */
export type PreparedRequest = {
  draft: Draft
  /** Decodes its errors. */
  abi: AnyAbi
  /** The subject of an error's sentence, such as `transfer()` or `Deploying Token`. */
  action: string
  /** The function that it calls. There must then be code to call. */
  function?: AbiFunction
  /** The contract that it deploys, where the request named one. */
  artifact?: Artifact
}

/** Fields of viem's that would change the result, so ignoring them would mislead. */
const UNSUPPORTED = ['blobs', 'blockNumber', 'blockTag', 'blockOverrides', 'stateOverride', 'code']

/** Prepares the call of a contract's function, for a write or a read. */
export function prepareCall(
  node: ChainNode,
  request: WriteRequest,
): PreparedRequest & { function: AbiFunction } {
  const { address, abi, functionName } = request
  const { data, function: called } = encodeCall(request)
  const draft = toDraft(node, request, checkedAddress(address, 'address'), data)
  const action = functionName.includes('(') ? functionName : `${called.name}()`
  return { draft, abi, action, function: called }
}

/** Finds a function in an ABI, checks its arguments and encodes its call. */
export function encodeCall(call: {
  abi?: AnyAbi
  functionName?: string
  args?: unknown
  dataSuffix?: Hex
}): { data: Hex; function: AbiFunction } {
  const { abi, args, dataSuffix = '0x' } = call
  const name = call.functionName as string
  const called = findFunction(abi as Abi, name, args as unknown[])
  const encoded = encodeArguments(name, called.inputs, args)
  const suffix = checkedBytes(dataSuffix, 'dataSuffix')
  return { data: `${selectorOf(called)}${encoded.slice(2)}${suffix.slice(2)}`, function: called }
}

/** Prepares a plain transaction. */
export function prepareSend(node: ChainNode, request: SendRequest): PreparedRequest {
  const { to, data } = request
  checkPlainFields(request)
  const bytes = data === undefined ? undefined : checkedBytes(data, 'data')
  const draft = toDraft(node, request, checkedAddress(to, 'to'), bytes)
  return { draft, abi: [], action: `The transaction to ${to}` }
}

/** Checks a request's transaction fields and finds its sender. A deployment has no `to`. */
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
  const gas = fields.gas === undefined ? undefined : checkedAmount(fields.gas, 'gas')
  const sender = senderOf(node, fields.account)
  checkFieldNames(fields, sender.address)
  return { ...fields, gas, sender, to, data }
}

function senderOf(node: ChainNode, account: Account | Address | undefined): Account {
  if (account === undefined) return node.accounts()[0] as Account
  if (typeof account === 'object' && account.type === 'local') return account
  const address = checkedAddress(typeof account === 'object' ? account.address : account, 'account')
  const own = node.accounts().find((known) => known.address.toLowerCase() === address.toLowerCase())
  return own ?? { address, type: 'json-rpc' }
}
