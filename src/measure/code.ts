import type { Address, Hex } from 'viem'
import { getAddress } from 'viem/utils'
import type { ChainNode, Draft } from '../environments/node.js'
import { haltOf } from '../environments/node-error.js'
import { toCall } from '../environments/submit.js'
import { ForkbenchError } from '../errors/error.js'
import { applyAuthorizations, delegateOf } from '../evm/delegation.js'
import { isPrecompile } from '../evm/precompiles.js'
import type { Caveat } from '../results/values.js'
import type { PreparedRequest } from './transaction/prepare.js'

/** The code at an address; `0x` where there is no address, as in a deployment. */
export async function codeAt(node: ChainNode, address: Address | undefined): Promise<Hex> {
  return address ? node.request('eth_getCode', [address, 'latest']) : '0x'
}

/** The code that a call runs, which under EIP-7702 is another address's. */
export type Target = { code: Hex; caveats: Caveat[] }

/**
 * Finds the code that a call runs, given the code at its address. It refuses the call of a function
 * where there is none, which the EVM would count as a success.
 */
export async function checkHasCode(
  node: ChainNode,
  prepared: PreparedRequest,
  own: Hex,
): Promise<Target> {
  const { draft, action } = prepared
  const { delegate, skipped } = await findDelegation(node, draft, own)
  const code = delegate ? await codeAt(node, delegate) : own
  const caveats = skipped.map(
    (sentence): Caveat => ({
      code: 'AUTHORIZATION_SKIPPED',
      message: `${sentence} The chain charges for it and skips it.`,
    }),
  )
  if (code !== '0x' || !prepared.function || !draft.to) return { code, caveats }
  if (!delegate && (isPrecompile(draft.to) || (await answers(node, draft))))
    return { code, caveats }
  const through = delegate ? `delegates to ${getAddress(delegate)}, which ` : ''
  throw new ForkbenchError(
    'NO_CODE',
    `${action} was called at ${draft.to}, which ${through}has no code on this chain.`,
    skipped.length > 0
      ? `${skipped.join(' ')} The chain skips such an authorization, so sign it again.`
      : 'Check the address. A contract deployed in another test is gone, and one of a real chain needs a fork.',
  )
}

/** Whose code a call runs once its authorizations are applied, and a sentence on each that is skipped. */
async function findDelegation(node: ChainNode, draft: Draft, code: Hex) {
  const outcomes = await applyAuthorizations(
    draft.authorizationList ?? [],
    { sender: draft.sender.address, chainId: node.chain.id },
    async (address) => ({
      nonce: Number(await node.request('eth_getTransactionCount', [address, 'latest'])),
      code: await codeAt(node, address),
    }),
  )
  const target = outcomes
    .filter((outcome) => 'after' in outcome)
    .findLast(({ authority }) => authority === draft.to?.toLowerCase())
  return {
    delegate: delegateOf(target?.after.code ?? code),
    skipped: outcomes.flatMap((outcome) => ('skipped' in outcome ? outcome.skipped : [])),
  }
}

/** A chain may have precompiles of its own. Unlike an empty account, they answer or revert. */
function answers(node: ChainNode, draft: Draft): Promise<boolean> {
  return node.request('eth_call', [toCall(draft), 'latest']).then(
    (output) => output !== '0x',
    (error) => (haltOf(error) ? true : Promise.reject(error)),
  )
}
