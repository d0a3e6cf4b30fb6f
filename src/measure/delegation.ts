import type { Address, Hex, SignedAuthorization } from 'viem'
import { recoverAuthorizationAddress } from 'viem/utils'
import type { ChainNode, Draft } from '../environments/node.js'

/** What EIP-7702 makes of a call. */
export type Delegation = {
  /** The address whose code runs in place of the target's, if it delegates. */
  delegate: Address | undefined
  /** A sentence on each authorization that the chain will skip. */
  skipped: string[]
}

type Authority = { nonce: number; code: Hex }

const DESIGNATOR = '0xef0100'

/** Applies a transaction's authorizations as the chain will. `code` is its target's, before them. */
export async function findDelegation(
  node: ChainNode,
  draft: Draft,
  code: Hex,
): Promise<Delegation> {
  const authorities = new Map<string, Authority>()
  const skipped: string[] = []
  for (const authorization of draft.authorizationList ?? []) {
    const address = await recoverAuthorizationAddress({ authorization }).catch(() => undefined)
    if (!address) {
      skipped.push('An authorization has an invalid signature.')
      continue
    }
    const key = address.toLowerCase()
    const isSender = key === draft.sender.address.toLowerCase()
    const authority = authorities.get(key) ?? (await readAuthority(node, address, isSender))
    const problem = problemOf(node, authorization, authority, isSender)
    if (problem) skipped.push(`The authorization of ${address} ${problem}.`)
    else authorities.set(key, { nonce: authority.nonce + 1, code: codeFrom(authorization) })
  }
  const after = authorities.get(draft.to?.toLowerCase() ?? '')?.code ?? code
  const delegates = after.startsWith(DESIGNATOR)
  return { delegate: delegates ? `0x${after.slice(DESIGNATOR.length)}` : undefined, skipped }
}

async function readAuthority(node: ChainNode, address: Address, isSender: boolean) {
  const [count, code] = await Promise.all([
    node.request('eth_getTransactionCount', [address, 'latest']),
    node.request('eth_getCode', [address, 'latest']),
  ])
  return { nonce: Number(count) + (isSender ? 1 : 0), code }
}

function problemOf(
  node: ChainNode,
  { chainId, nonce }: SignedAuthorization,
  authority: Authority,
  isSender: boolean,
): string | undefined {
  if (![0, node.chain.id].includes(Number(chainId)))
    return `is for chain ${chainId}, and this is chain ${node.chain.id}`
  if (authority.code !== '0x' && !authority.code.startsWith(DESIGNATOR))
    return 'is that of a contract'
  if (Number(nonce) === authority.nonce) return undefined
  const why = isSender ? ', because the transaction itself takes one first' : ''
  return `has nonce ${nonce} and needs ${authority.nonce}${why}`
}

/** The zero address ends a delegation. No code is there, so it needs no case of its own. */
function codeFrom({ address }: SignedAuthorization): Hex {
  return `${DESIGNATOR}${address.slice(2)}`
}
