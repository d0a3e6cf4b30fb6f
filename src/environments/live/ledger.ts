import type { Hex } from 'viem'
import { formatEther } from 'viem/utils'
import { ForkbenchError } from '../../errors/error.js'
import { addTo, max, sumBy } from '../../fees/arithmetic.js'
import type { Fee } from '../../fees/total.js'
import { noTraffic, type Traffic } from '../traffic.js'
import type { Receipt } from './receipt.js'

/** The most that a transaction can take from its sender. Addresses are in lower case throughout. */
export type Reservation = {
  sender: string
  /** Its fees at their worst. */
  fees: bigint
  value: bigint
  /** The key's own account, one derived from it, or anyone else's. */
  recipient: 'first' | { derived: string } | 'other'
}

/** What a transaction's receipt said when it was first read. */
export type Confirmed = {
  /** Absent for a bundle, which the bundler paid for. */
  sender?: string
  block: number
  gasUsed: bigint
  succeeded: boolean
  fee: Fee & { gasPrice: bigint }
  /** The `Date.now()` of that reading. */
  readAt: number
}

/** The ledger's entry for a receipt that was just read. */
export function toConfirmed(
  { block, gasUsed, succeeded }: Receipt,
  fee: Confirmed['fee'],
): Confirmed {
  return { block, gasUsed, succeeded, fee, readAt: Date.now() }
}

/** What a live run has done so far. Plain data, which moves between processes. */
export type Ledger = {
  /** Wei that left the user's accounts for good. */
  spent: bigint
  /** Wei put in each derived account, and not yet spent or returned. */
  held: Record<string, bigint>
  /** Sent, and not yet seen in a block. */
  open: Record<Hex, Reservation & { raw?: Hex }>
  /** Seen in a block, by the hash of the transaction or of a user operation's bundle. */
  confirmed: Record<Hex, Confirmed>
  /** Each sender's next nonce. */
  nonces: Record<string, number>
  /** The newest block that holds one of our transactions. */
  lastBlock?: number
  /** How many of our transactions are in a block. */
  included: number
  traffic: Traffic
}

/** The ledger of a run that has sent nothing. */
export function newLedger(): Ledger {
  return {
    spent: 0n,
    held: {},
    open: {},
    confirmed: {},
    nonces: {},
    included: 0,
    traffic: noTraffic(),
  }
}

/** The most that the run can have cost if every open reservation, and these too, came out at its worst. */
export function worstCaseSpend({ spent, held, open }: Ledger, more: Reservation[] = []): bigint {
  const owed = new Map<string, bigint>()
  for (const { sender, fees, value, recipient } of [...Object.values(open), ...more])
    addTo(owed, sender, fees + (recipient === 'first' ? 0n : value))
  // What a derived account holds is counted already, so spending it adds nothing.
  const senders = new Set([...owed.keys(), ...Object.keys(held)])
  return spent + sumBy([...senders], (sender) => max(owed.get(sender) ?? 0n, held[sender] ?? 0n))
}

/** Throws unless these reservations, on top of all that went before, fit `budget` wei. */
export function assertWithinBudget(
  ledger: Ledger,
  reservations: Reservation[],
  budget: bigint,
): void {
  const [before, after] = [worstCaseSpend(ledger), worstCaseSpend(ledger, reservations)]
  if (after <= budget) return
  throw new ForkbenchError(
    'BUDGET_EXCEEDED',
    `This could cost up to ${formatEther(after - before)} ETH, and ${formatEther(max(budget - before, 0n))} ETH is left of the budget of ${formatEther(budget)} ETH. It was not sent.`,
    'Raise `budget` for this environment, or run fewer tests on it.',
  )
}

/** Turns an open reservation into what it really cost. Value moves only when it succeeded. */
export function settle(
  ledger: Ledger,
  hash: Hex,
  outcome: { fees: bigint; succeeded: boolean; block: number },
): void {
  const reservation = ledger.open[hash]
  if (!reservation) return
  delete ledger.open[hash]
  const { sender, recipient } = reservation
  const value = outcome.succeeded ? reservation.value : 0n
  const { held } = ledger
  if (sender in held) held[sender] = max((held[sender] ?? 0n) - outcome.fees - value, 0n)
  if (typeof recipient === 'object')
    held[recipient.derived] = (held[recipient.derived] ?? 0n) + value
  ledger.spent += outcome.fees + (recipient === 'other' ? value : 0n)
  ledger.lastBlock = Math.max(ledger.lastBlock ?? 0, outcome.block)
  ledger.included++
}
