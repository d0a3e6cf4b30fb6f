// EIP-7702: an account that runs another address's code.
import type { Address, Hex, SignedAuthorization } from 'viem'
import { recoverAuthorizationAddress } from 'viem/utils'

/** What decides whether an account's authorization is valid. */
export type Authority = { nonce: number; code: Hex }

/** What became of one authorization. Addresses are in lower case. */
export type AuthorizationOutcome =
  { authority: Address; after: Authority } | { authority?: Address; skipped: string }

const DESIGNATOR = '0xef0100'

/** The code of an account that delegates to an address. The zero address ends a delegation. */
export function designatorFor(delegate: Address): Hex {
  return BigInt(delegate) === 0n ? '0x' : `${DESIGNATOR}${delegate.slice(2).toLowerCase()}`
}

/** The address that an account with this code delegates to, in lower case. */
export function delegateOf(code: string | undefined): Address | undefined {
  const delegates = code?.length === DESIGNATOR.length + 40 && code.startsWith(DESIGNATOR)
  return delegates ? `0x${code.slice(DESIGNATOR.length).toLowerCase()}` : undefined
}

/** Where the code that a call runs is kept. The EVM follows one delegation, and no more. */
export function codeAddressOf(address: Address, code: string | undefined): Address {
  return delegateOf(code) ?? address
}

/** Goes through a transaction's authorizations as the chain does, before its code starts. */
export async function applyAuthorizations(
  authorizations: readonly SignedAuthorization[],
  { sender, chainId }: { sender: Address; chainId: number },
  before: (address: Address) => Authority | Promise<Authority>,
): Promise<AuthorizationOutcome[]> {
  const changed = new Map<Address, Authority>()

  async function apply(authorization: SignedAuthorization): Promise<AuthorizationOutcome> {
    const signer = await recoverAuthorizationAddress({ authorization }).catch(() => undefined)
    if (!signer) return { skipped: 'An authorization has an invalid signature.' }
    const skip = (problem: string) => `The authorization of ${signer} ${problem}.`
    // The chain stops here before it recovers the signer, so that account does not become warm.
    if (![0, chainId].includes(Number(authorization.chainId)))
      return {
        skipped: skip(`is for chain ${authorization.chainId}, and this is chain ${chainId}`),
      }
    const authority = signer.toLowerCase() as Address
    const isSender = authority === sender.toLowerCase()
    const state = changed.get(authority) ?? (await before(authority))
    const nonce = state.nonce + Number(isSender && !changed.has(authority))
    if (state.code !== '0x' && !delegateOf(state.code))
      return { authority, skipped: skip('is that of a contract') }
    if (Number(authorization.nonce) !== nonce) {
      const why = isSender ? ', because the transaction itself takes one first' : ''
      return {
        authority,
        skipped: skip(`has nonce ${authorization.nonce} and needs ${nonce}${why}`),
      }
    }
    const after = { nonce: nonce + 1, code: designatorFor(authorization.address) }
    changed.set(authority, after)
    return { authority, after }
  }

  const outcomes: AuthorizationOutcome[] = []
  for (const authorization of authorizations) outcomes.push(await apply(authorization))
  return outcomes
}
