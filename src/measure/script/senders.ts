import type { Account, Address, Hex } from 'viem'
import { privateKeyToAccount } from 'viem/accounts'
import { getAddress, isAddressEqual } from 'viem/utils'
import type { ChainNode } from '../../environments/node.js'
import { ForkbenchError } from '../../errors/error.js'
import { broadcastKeys } from '../../foundry/scripts/cheatcodes.js'
import type { DryRun } from '../../foundry/scripts/dry-run.js'

/** Enough for the fees of any script. */
const GAS_MONEY = 10n * 10n ** 18n

/** The account of a key; `undefined` for a number that cannot be one. */
export function accountOf(key: Hex): Account | undefined {
  try {
    return privateKeyToAccount(key)
  } catch {
    return undefined
  }
}

/**
 * An account for each address that a script broadcasts from. On Anvil, one that is neither the run's
 * nor `account` is funded, and impersonated unless the script has its key.
 */
export async function findSenders(
  node: ChainNode,
  dryRun: DryRun,
  account: Account,
): Promise<Map<Address, Account>> {
  const senders = new Map<Address, Account>()
  for (const from of new Set(dryRun.transactions.map(({ transaction }) => transaction.from))) {
    const known = [account, ...node.accounts()].find(({ address }) => isAddressEqual(address, from))
    senders.set(from, known?.type === 'local' ? known : await fundedSender(node, dryRun, from))
  }
  return senders
}

async function fundedSender(node: ChainNode, { phases }: DryRun, from: Address): Promise<Account> {
  if (node.kind === 'live')
    throw new ForkbenchError(
      'SENDER_UNKNOWN',
      `The script broadcasts from ${getAddress(from)}, which is not an account of this run. Nothing was sent.`,
      'Let it broadcast from `msg.sender` or from one of `chain.accounts`, or give that viem account as `account`.',
    )
  await node.fund(from, GAS_MONEY)
  // A real signature gives the real size and L1 fee.
  const signer = broadcastKeys(phases.flat())
    .map(accountOf)
    .find((each) => each && isAddressEqual(each.address, from))
  if (signer) return signer
  await node.impersonate(from)
  return { address: from, type: 'json-rpc' }
}
