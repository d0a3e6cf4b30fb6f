import type { Account, Address, Hex } from 'viem'
import { formatEther } from 'viem/utils'
import { ForkbenchError } from '../../errors/error.js'
import type { FeeParameters } from '../../fees/parameters.js'
import type { ChainNode, Draft, Plan } from '../node.js'
import { bytesOf } from '../request.js'
import { sendPlain } from '../submit.js'
import { broadcast, settleOpenTransactions } from './broadcast.js'
import type { LiveContext } from './context.js'
import { estimateFeesPerGas, worstCaseFees, worstCaseL1Fee } from './fees.js'
import { keyMissing } from './keys.js'
import { assertWithinBudget, type Reservation } from './ledger.js'
import { assertMayWrite } from './permission.js'

type Wallet = Pick<
  ChainNode,
  'accounts' | 'prepareSender' | 'getNonceAndFees' | 'ensureFunds' | 'broadcast' | 'fund'
>

/** A top-up adds the price of this much gas, which often saves a second top-up. */
const USUAL_GAS = 200_000n

/** The methods of a live node that spend money, with the checks that come before signing. */
export function createWallet(context: LiveContext, node: () => ChainNode): Wallet {
  const { connection, reader, ledger, accounts, hasKey, publicAccounts } = context
  const indexOf = (address?: string | null) =>
    accounts().findIndex((own) => own.address.toLowerCase() === address?.toLowerCase())

  function reservationFor(plan: Plan, parameters: FeeParameters): Reservation {
    const { to, value = 0n } = plan.transaction
    const index = hasKey ? indexOf(to) : -1
    const recipient =
      index < 0 ? 'other' : index === 0 ? 'first' : { derived: `${to}`.toLowerCase() }
    const fees = worstCaseFees(plan, parameters)
    return { sender: plan.sender.address.toLowerCase(), fees, value, recipient }
  }

  /** Tops a derived account up from the first account. For any other, throws if it lacks the wei. */
  async function ensureBalance(address: Address, needed: bigint, spare = 0n): Promise<void> {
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
    const { receipt } = await sendPlain(node(), draft)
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
    async prepareSender({ sender, to, value = 0n, data }: Draft) {
      assertMayWrite(connection)
      if (!hasKey && indexOf(sender.address) >= 0) throw keyMissing(connection.privateKeyEnv)
      if (sender.type !== 'local')
        throw new ForkbenchError(
          'SENDER_UNKNOWN',
          `There is no key for ${sender.address}.`,
          'Use one of `chain.accounts`, or a viem account.',
        )
      publicAccounts.assertNotNamed(sender.address, [to, data])
      await assertNotBlocked(context, sender.address)
      // A node will not estimate what its sender cannot pay for: the value, and on some the L1 fee.
      const isDerived = indexOf(sender.address) > 0
      const l1 = isDerived ? worstCaseL1Fee(bytesOf(data).length, reader.lastFeeParameters()) : 0n
      if (value + l1 === 0n) return
      const least = { sender: sender.address.toLowerCase(), fees: l1, value }
      assertWithinBudget(ledger, [{ ...least, recipient: 'other' }], connection.budget)
      await ensureBalance(
        sender.address,
        value + l1,
        isDerived ? USUAL_GAS * connection.prices.gasPrice : 0n,
      )
    },
    async getNonceAndFees(sender) {
      const known = ledger.nonces[sender.toLowerCase()]
      const nonce =
        known ?? Number(await reader.plain('eth_getTransactionCount', [sender, 'pending']))
      return { nonce, ...(await estimateFeesPerGas(reader.request)) }
    },
    async ensureFunds(plans) {
      for (const { sender, transaction } of plans)
        publicAccounts.assertNotNamed(sender.address, [transaction.to, transaction.data])
      const parameters = await reader.feeParametersAt(await reader.head())
      const wanted = plans.map((plan) => reservationFor(plan, parameters))
      assertWithinBudget(ledger, wanted, connection.budget)
      const bySender = [...Map.groupBy(wanted, ({ sender }) => sender as Address)]
      // The first account last, since it pays for the others.
      for (const [sender, own] of bySender.sort(([a], [b]) => indexOf(b) - indexOf(a)))
        await ensureBalance(
          sender,
          own.reduce((sum, { fees, value }) => sum + fees + value, 0n),
        )
    },
    broadcast: async (plan, raw) =>
      broadcast(context, plan, raw as Hex, reservationFor(plan, reader.lastFeeParameters())),
  }
}

/** Fails at once when the sender has a stuck transaction, since no later one could be mined. */
async function assertNotBlocked(context: LiveContext, sender: Address): Promise<void> {
  const [stuck] = await settleOpenTransactions(context, sender.toLowerCase())
  if (!stuck) return
  throw new ForkbenchError(
    'TRANSACTION_STUCK',
    `${sender} still waits for the transaction ${stuck}, so nothing more is sent from it.`,
    'Wait for it or replace it, then run again.',
  )
}
