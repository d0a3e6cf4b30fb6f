import { ForkbenchError } from '../../errors/error.js'
import { isLoopback } from '../../rpc/hosts.js'
import { DEV_ADDRESSES } from '../anvil/accounts.js'
import type { LiveConnection } from './connection.js'

/** The default accounts of Anvil and Hardhat, from the mnemonic "test test … junk". */
export const MNEMONIC_ADDRESSES = [
  '0xf39Fd6e51aad88F6F4ce6aB8827279cffFb92266',
  '0x70997970C51812dc3A010C7d01b50e0d17dc79C8',
  '0x3C44CdDdB6a900fa2b585dd299e03d12FA4293BC',
  '0x90F79bf6EB2c4f870365E785982E1f101E93b906',
  '0x15d34AAf54267DB7D7c367839AAf71A00a2C6A65',
  '0x9965507D1a55bcC2695C58ba16FB37d819B0A4dc',
  '0x976EA74026E726554dB657fA54763abd0C3a0aa9',
  '0x14dC79964da2C08b23698B3D3cc7Ca32193d9955',
  '0x23618e81E3f5cdF7f54C3d65f7FBc0aBf5B21E8f',
  '0xa0Ee7A142d267C1f36714E4a8F75612F20a79720',
  '0xBcd4042DE499D14e55001CcbB24a551F3b954096',
  '0x71bE63f3384f5fb98995898A86B02Fb2426c5788',
  '0xFABB0ac9d68B0B445fB7357272Ff202C5651694a',
  '0x1CBd3b2770909D4e10f157cABC84C7264073C9Ec',
  '0xdF3e18d64BC6A983f673Ab319CCaE4f1a57C7097',
  '0xcd3B766CCDd6AE721141F452C550Ca635964ce71',
  '0x2546BcD3c84621e976D8185a91A922aE77ECEc30',
  '0xbDA5747bFD65F08deb54cb465eB87D40e51B197E',
  '0xdD2FD4581271e230360230F9337D5c0430Bf44C0',
  '0x8626f6940E2eb28930eFb4CeF49B2d1F2C9C1199',
]

/** One ABI word that holds an address, and not a small number or the largest `uint160`. */
const ADDRESS_WORD = /^0x0{24}(?!0{6}|f{40})([0-9a-f]{40})$/i

type PublicAccount = { address: string; reason: string }

/** Keeps funds from accounts that anyone can empty. `ownAccounts` are those of the user's key. */
export function createPublicAccountGuard(
  { endpoints, privateKeyEnv }: Pick<LiveConnection, 'endpoints' | 'privateKeyEnv'>,
  ownAccounts: () => { address: string }[],
) {
  const onLoopback = endpoints.every(({ url }) => isLoopback(url))
  const computed = new Map<string, PublicAccount>()

  function publicAccounts(sender?: string): PublicAccount[] {
    const own = ownAccounts().map(({ address }) => address)
    const describe = (addresses: readonly string[], reason: string) =>
      addresses.map((address) => ({ address, reason }))
    const always = [
      ...describe(DEV_ADDRESSES, "is one of forkbench's dev accounts, whose keys are public"),
      ...computed.values(),
    ]
    // A devnet on this machine is funded through the default accounts, so there they are in order.
    if (onLoopback && findIn([sender, own[0]], describe(MNEMONIC_ADDRESSES, ''))) return always
    const known = [
      ...always,
      ...describe(MNEMONIC_ADDRESSES, 'is a default Anvil or Hardhat account, whose key is public'),
    ]
    return findIn([own[0]], known)
      ? [...known, ...describe(own, `derives from ${privateKeyEnv}, which is a well-known key`)]
      : known
  }

  return {
    /** Throws if the sender is such an account, or if one appears anywhere in `parts`. */
    assertNotNamed(sender: string, parts: (string | null | undefined)[]): void {
      const found = findIn([sender, ...parts], publicAccounts(sender))
      if (!found) return
      throw new ForkbenchError(
        'PUBLIC_ACCOUNT',
        `${found.address} ${found.reason}. Anyone could take what it is given on a live network, so nothing that names it is sent.`,
        `Set ${privateKeyEnv} to a key of your own, and use \`chain.accounts\`.`,
      )
    },
    /** An address that an `eth_call` gives for a public account, as a wallet's factory does, is public too. */
    observeCall(data: string | undefined, result: unknown): void {
      const digits = ADDRESS_WORD.exec(`${result}`)?.[1]
      const owner = digits && findIn([data], publicAccounts())
      if (!owner) return
      const reason = `was computed from ${owner.address}, whose key is public`
      computed.set(digits, { address: `0x${digits}`, reason })
    },
  }
}

/** Searches at any offset, because calldata may be packed and code may hold an address. */
function findIn(parts: (string | null | undefined)[], accounts: PublicAccount[]) {
  const text = parts.join(' ').toLowerCase()
  return accounts.find(({ address }) => text.includes(address.slice(2).toLowerCase()))
}
