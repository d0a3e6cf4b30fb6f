import type { Account, Address, Hex } from 'viem'
import { privateKeyToAccount } from 'viem/accounts'
import { getAddress, isAddressEqual } from 'viem/utils'
import type { ChainNode } from '../../environments/node.js'
import { attempt } from '../../errors/attempt.js'
import { ForkbenchError } from '../../errors/error.js'
import { broadcastKeys } from '../../foundry/scripts/cheatcodes.js'
import type { DryRun } from '../../foundry/scripts/dry-run.js'

/** Enough for the fees of any script. */
const GAS_MONEY = 10n * 10n ** 18n

/** The account of a key; `undefined` for a number that cannot be one. */
export function accountOf(key: Hex): Account | undefined {
  return attempt(() => privateKeyToAccount(key))
}

/**
 * The account of an address that a script broadcasts from. On Anvil, one that is neither the run's
 * nor `account` is funded, and impersonated unless the script has its key.
 */
export async function findSender(
  node: ChainNode,
  { calls }: DryRun,
  account: Account,
  from: Address,
): Promise<Account> {
  const isSender = (each?: Account) => each && isAddressEqual(each.address, from)
  const known = [account, ...node.accounts()].find(isSender)
  if (known?.type === 'local') return known
  if (node.kind === 'live')
    throw new ForkbenchError(
      'SENDER_UNKNOWN',
      `The script broadcasts from ${getAddress(from)}, which is not an account of this run. Nothing was sent.`,
      'Let it broadcast from `msg.sender` or from one of `chain.accounts`, or give that viem account as `account`.',
    )
  await node.fund(from, GAS_MONEY)
  // A real signature gives the real size and L1 fee.
  const signer = broadcastKeys(calls).map(accountOf).find(isSender)
  if (signer) return signer
  await node.impersonate(from)
  return { address: from, type: 'json-rpc' }
}
