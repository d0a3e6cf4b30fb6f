import type { Account, Address, Hex, LocalAccount } from 'viem'
import { formatEther } from 'viem/utils'
import { ForkbenchError } from '../../errors/error.js'
import type { ChainNode, Plan } from '../node.js'
import { bytesOf } from '../request.js'
import { estimateGas, gasLimitFor, submit } from '../submit.js'
import { marketTerms, worstFees, worstL1Fee } from './costs.js'
import { deriveAccounts, keyMissing, readKey } from './keys.js'
import { assertWithinBudget, type Claim } from './ledger.js'
import { type Books, broadcast, settleLate } from './sender.js'

type Wallet = Pick<ChainNode, 'accounts' | 'admit' | 'terms' | 'afford' | 'broadcast' | 'fund'>

/** Sent along with a derived account's first ether, which often saves a second transfer. */
const USUAL_GAS = 200_000n

/** Everything that can cost money, behind the checks that come before a signature. */
export function createWallet(books: Books, node: () => ChainNode): Wallet {
  const { connection, reader, ledger } = books
  const key = readKey(connection.root, connection.privateKeyEnv)
  let derived: LocalAccount[] | undefined
  const accounts = () => (derived ??= deriveAccounts(key))
  const indexOf = (address?: string | null) =>
    accounts().findIndex((own) => own.address.toLowerCase() === address?.toLowerCase())

  function claimOf(
    sender: Account,
    to: string | null | undefined,
    value: bigint,
    fees: bigint,
  ): Claim {
    const index = key ? indexOf(to) : -1
    const recipient =
      index < 0 ? 'other' : index === 0 ? 'first' : { derived: `${to}`.toLowerCase() }
    return { sender: sender.address.toLowerCase(), fees, value, recipient }
  }

  async function claimsOf(plans: Plan[]): Promise<Claim[]> {
    const parameters = await reader.feeParametersAt(await reader.head())
    return plans.map((plan) =>
      claimOf(
        plan.sender,
        plan.transaction.to,
        plan.transaction.value ?? 0n,
        worstFees(plan, parameters),
      ),
    )
  }

  /** A derived account gets what it lacks from the first. Any other must have it. */
  async function provide(address: Address, needed: bigint, spare = 0n): Promise<void> {
    const balance = await reader.balanceOf(address)
    if (balance >= needed) return
    if (indexOf(address) > 0) return fund(address, needed + spare - balance)
    throw new ForkbenchError(
      'INSUFFICIENT_FUNDS',
      `Insufficient funds: the balance of ${address} is ${formatEther(balance)} ETH, and this could need ${formatEther(needed)} ETH. It was not sent.`,
      `Fund that address on ${connection.chain.name}.`,
    )
  }

  async function fund(to: Address, value: bigint): Promise<void> {
    const draft = { sender: accounts()[0] as Account, to, value }
    const { pending } = await submit(node(), draft, {
      gas: async () => gasLimitFor(await estimateGas(node(), draft)),
    })
    const { receipt } = await pending.confirm()
    if (receipt.status !== '0x1')
      throw new ForkbenchError(
        'REVERTED',
        `${to} refused the ether.`,
        'Check that it can receive it.',
      )
  }

  return {
    accounts,
    fund,
    async admit({ sender, value = 0n, data }) {
      assertMayWrite(books)
      if (!key && indexOf(sender.address) >= 0) throw keyMissing(connection.privateKeyEnv)
      if (sender.type !== 'local')
        throw new ForkbenchError(
          'SENDER_UNKNOWN',
          `There is no key for ${sender.address}.`,
          'Use one of `chain.accounts`, or a viem account.',
        )
      await assertNotBlocked(books, sender.address)
      // A node will not estimate what its sender cannot pay for: the value, and on some the L1 fee.
      const isDerived = indexOf(sender.address) > 0
      const l1 = isDerived ? worstL1Fee(bytesOf(data).length, reader.lastFeeParameters()) : 0n
      if (value + l1 === 0n) return
      assertWithinBudget(ledger, [claimOf(sender, undefined, value, l1)], connection.budget)
      await provide(
        sender.address,
        value + l1,
        isDerived ? USUAL_GAS * connection.prices.gasPrice : 0n,
      )
    },
    async terms(sender) {
      const known = ledger.nonces[sender.toLowerCase()]
      const nonce =
        known ?? Number(await reader.plain('eth_getTransactionCount', [sender, 'pending']))
      return { nonce, ...(await marketTerms(reader.request)) }
    },
    async afford(plans) {
      const wanted = await claimsOf(plans)
      assertWithinBudget(ledger, wanted, connection.budget)
      const bySender = [...Map.groupBy(wanted, ({ sender }) => sender as Address)]
      // The first account last, since it pays for the others.
      for (const [sender, own] of bySender.sort(([a], [b]) => indexOf(b) - indexOf(a)))
        await provide(
          sender,
          own.reduce((sum, { fees, value }) => sum + fees + value, 0n),
        )
    },
    async broadcast(plan, raw) {
      const { sender, transaction } = plan
      const claim = claimOf(
        sender,
        transaction.to,
        transaction.value ?? 0n,
        worstFees(plan, reader.lastFeeParameters()),
      )
      assertWithinBudget(ledger, [claim], connection.budget)
      return broadcast(books, plan, raw as Hex, claim)
    },
  }
}

export function assertMayWrite({ connection: { chain, allowMainnetWrites } }: Books): void {
  if (chain.testnet || allowMainnetWrites) return
  throw new ForkbenchError(
    'MAINNET_WRITE',
    `${chain.name} (chain id ${chain.id}) is a mainnet, or is not known to be a testnet, so a write may cost real money.`,
    'To allow that, set `allowMainnetWrites: true` for this environment.',
  )
}

/** Behind a stuck transaction every later one would wait out its own timeout. */
async function assertNotBlocked(books: Books, sender: Address): Promise<void> {
  const [stuck] = await settleLate(books, sender.toLowerCase())
  if (!stuck) return
  throw new ForkbenchError(
    'TRANSACTION_STUCK',
    `${sender} still waits for the transaction ${stuck}, so nothing more is sent from it.`,
    'Wait for it or replace it, then run again.',
  )
}
