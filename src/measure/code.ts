import type { Address, Hex } from 'viem'
import { recoverAuthorizationAddress } from 'viem/utils'
import type { ChainNode } from '../environments/node.js'
import { haltOf } from '../environments/node-error.js'
import { toCall } from '../environments/submit.js'
import { ForkbenchError } from '../errors/error.js'
import type { PreparedRequest } from './transaction/prepare.js'

/** Ethereum's precompiles are at 1 to 17, and P256VERIFY is at 256. */
const LAST_PRECOMPILE = 0x11n
const P256_VERIFY = 0x100n

/** The code at an address; `0x` where there is no address, as in a deployment. */
export async function codeAt(node: ChainNode, address: Address | undefined): Promise<Hex> {
  return address ? node.request('eth_getCode', [address, 'latest']) : '0x'
}

/** Refuses the call of a function where there is no code, which the EVM would count as a success. */
export async function checkHasCode(
  node: ChainNode,
  prepared: PreparedRequest,
  code: Hex,
): Promise<void> {
  const { draft, action } = prepared
  if (code !== '0x' || !prepared.function || !draft.to) return
  if ((await isDelegatedBy(prepared)) || (await isPrecompile(node, prepared))) return
  throw new ForkbenchError(
    'NO_CODE',
    `${action} was called at ${draft.to}, which has no code on this chain.`,
    'Check the address. A contract deployed in another test is gone, and one of a real chain needs a fork.',
  )
}

/** Whether the transaction itself gives its target code, by an EIP-7702 authorization. */
async function isDelegatedBy({ draft }: PreparedRequest): Promise<boolean> {
  if (!draft.authorizationList) return false
  const authorities = await Promise.all(
    draft.authorizationList.map((authorization) => recoverAuthorizationAddress({ authorization })),
  )
  return authorities.some((address) => address.toLowerCase() === draft.to?.toLowerCase())
}

/** A chain may have precompiles of its own. Unlike an empty account, they answer or revert. */
async function isPrecompile(node: ChainNode, { draft }: PreparedRequest): Promise<boolean> {
  const number = BigInt(draft.to ?? 0)
  if ((number > 0n && number <= LAST_PRECOMPILE) || number === P256_VERIFY) return true
  return node.request('eth_call', [toCall(draft), 'latest']).then(
    (output) => output !== '0x',
    (error) => (haltOf(error) ? true : Promise.reject(error)),
  )
}
