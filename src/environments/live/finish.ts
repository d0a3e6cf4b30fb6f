import type { Account, Hex } from 'viem'
import { formatEther } from 'viem/utils'
import { messageOf } from '../../errors/error.js'
import type { Caveat } from '../../results/values.js'
import type { ChainNode } from '../node.js'
import { estimateGas, planTransaction, sign } from '../submit.js'
import { broadcast, settleOpenTransactions } from './broadcast.js'
import type { LiveContext } from './context.js'
import { estimateFeesPerGas, worstCaseFees, worstCaseL1Fee } from './fees.js'
import { liveNode } from './node.js'

/** The percentage of its L1 fee that a sweep keeps back. What it does not need stays as dust. */
const L1_MARGIN = 125n

/** Ends a run that wrote: records late transactions, and returns what the derived accounts hold. */
export async function finishRun(context: LiveContext): Promise<Caveat[]> {
  const { ledger } = context
  if (ledger.included === 0 && Object.keys(ledger.open).length === 0) return []
  const open = await settleOpenTransactions(context).catch(() => Object.keys(ledger.open))
  const caveats = open.map(
    (hash): Caveat => ({
      code: 'TRANSACTION_OPEN',
      message: `${hash} was sent and not seen in a block. It may still be mined and paid for.`,
    }),
  )
  if (!context.hasKey) return caveats
  const node = liveNode(context)
  async function sweepOrReport(account: Account): Promise<Caveat[]> {
    try {
      await sweep(context, node, account)
      return []
    } catch (error) {
      const held = ledger.held[account.address.toLowerCase()]
      const message = `${formatEther(held ?? 0n)} ETH is still in ${account.address}; the next run that writes returns it. ${messageOf(error)}`
      return held ? [{ code: 'FUNDS_LEFT', message }] : []
    }
  }
  return [...caveats, ...(await Promise.all(node.accounts().slice(1).map(sweepOrReport))).flat()]
}

/** Sends a balance back to the first account. A fixed gas price makes the L2 fee known beforehand. */
async function sweep(context: LiveContext, node: ChainNode, sender: Account): Promise<void> {
  const { reader } = context
  const balance = await reader.balanceOf(sender.address)
  const parameters = await reader.feeParametersAt(await reader.head())
  if (balance <= worstCaseL1Fee(0, parameters)) return
  const draft = { sender, to: node.accounts()[0]?.address, type: 'legacy' } as const
  const [gas, feesPerGas, count] = await Promise.all([
    estimateGas(node, draft),
    estimateFeesPerGas(reader.request),
    // The chain's nonce and not the ledger's, since a reorg may have freed one.
    reader.request('eth_getTransactionCount', [sender.address, 'latest']),
  ])
  const nonceAndFees = { ...feesPerGas, nonce: Number(count) }
  const planFor = (value: bigint) => planTransaction(node, { ...draft, value }, gas, nonceAndFees)
  const fees = worstCaseFees(planFor(balance), parameters, L1_MARGIN)
  if (balance <= 2n * fees) return
  const plan = planFor(balance - fees)
  const reservation = {
    sender: sender.address.toLowerCase(),
    fees,
    value: balance - fees,
    recipient: 'first',
  } as const
  await (await broadcast(context, plan, (await sign(plan)) as Hex, reservation))?.confirm()
}
