import type { Account, Hex } from 'viem'
import { formatEther } from 'viem/utils'
import { messageOf } from '../../errors/error.js'
import type { Caveat } from '../../results/values.js'
import type { ChainNode } from '../node.js'
import { estimateGas, planTransaction, sign } from '../submit.js'
import { worstFees, worstL1Fee } from './costs.js'
import { readKey } from './keys.js'
import { assertWithinBudget } from './ledger.js'
import { liveNode } from './node.js'
import { type Books, broadcast, settleLate } from './sender.js'

/** Whatever of this margin is not needed stays behind as dust. */
const L1_MARGIN = 125n

/** Ends a run that wrote: books late transactions, and returns what the derived accounts hold. */
export async function closeBooks(books: Books): Promise<Caveat[]> {
  const { connection, ledger } = books
  if (ledger.included === 0 && Object.keys(ledger.open).length === 0) return []
  const open = await settleLate(books).catch(() => Object.keys(ledger.open))
  const caveats = open.map((hash) => ({
    code: 'TRANSACTION_OPEN',
    message: `${hash} was sent and not seen in a block. It may still be mined and paid for.`,
  }))
  if (!readKey(connection.root, connection.privateKeyEnv)) return caveats
  const node = liveNode(books)
  const returns = node
    .accounts()
    .slice(1)
    .map((account) =>
      sweep(books, node, account).then(
        () => [],
        (error) => {
          const parked = ledger.parked[account.address.toLowerCase()]
          const message = `${formatEther(parked ?? 0n)} ETH is still in ${account.address}; the next run that writes returns it. ${messageOf(error)}`
          return parked ? [{ code: 'FUNDS_LEFT', message }] : []
        },
      ),
    )
  return [...caveats, ...(await Promise.all(returns)).flat()]
}

/** At a fixed gas price, so that the fee is known and the rest can go. */
async function sweep(books: Books, node: ChainNode, sender: Account): Promise<void> {
  const { reader } = books
  const balance = await reader.balanceOf(sender.address)
  const parameters = await reader.feeParametersAt(await reader.head())
  if (balance <= worstL1Fee(0, parameters)) return
  const draft = { sender, to: node.accounts()[0]?.address, type: 'legacy' } as const
  const [gas, terms] = await Promise.all([estimateGas(node, draft), node.terms(sender.address)])
  const planFor = (value: bigint) => planTransaction(node, { ...draft, value }, gas, terms)
  const fees = worstFees(planFor(balance), parameters, L1_MARGIN)
  if (balance <= 2n * fees) return
  const plan = planFor(balance - fees)
  const claim = {
    sender: sender.address.toLowerCase(),
    fees,
    value: balance - fees,
    recipient: 'first',
  } as const
  assertWithinBudget(books.ledger, [claim], books.connection.budget)
  await (await broadcast(books, plan, (await sign(plan)) as Hex, claim))?.confirm()
}
