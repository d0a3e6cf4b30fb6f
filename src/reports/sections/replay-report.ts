import { causesBetween } from '../../compare/causes.js'
import { type FunctionTotals, type Totals, totalsOf } from '../../replay/functions.js'
import type { Replay } from '../../replay/summary.js'
import { isAffected, type ReplayedTransaction, type ReplayOutcome } from '../../results/replay.js'
import { formatFiat, formatNumber, formatPercent, formatWei } from '../../results/units.js'
import { counted } from '../../results/words.js'
import type { FlatRecord, Report, Section } from '../view.js'
import {
  changeTable,
  costTable,
  dayTable,
  feeChangeOf,
  outcomeTable,
  skippedTable,
} from './replay-tables.js'

const DAY = 86_400
const OUTCOMES: ReplayOutcome[] = ['same', 'different', 'out-of-gas', 'not-replayed']

/** The transactions that would end otherwise, then what the new code costs, by function and by day. */
export function replayReport(replay: Replay): Report {
  const { chain, address, contract, search, transactions, fiat } = replay
  const totals = totalsOf(transactions)
  const functions = replay.functions.map((row) => ({ ...row, causes: causesOf(row) }))
  const outcomes = Object.fromEntries(
    OUTCOMES.map((outcome) => [
      outcome,
      transactions.filter((each) => each.outcome === outcome).length,
    ]),
  ) as Record<ReplayOutcome, number>
  const section: Section = {
    title: [address ?? 'Transactions', contract && `with ${contract}`].filter(Boolean).join(' '),
    tag: [chain.name, ...(search ? [`blocks ${search.fromBlock} to ${search.toBlock}`] : [])],
    lines: search && [
      `${counted(transactions.length, 'transaction')}, found with ${search.method}.`,
    ],
    tables: [
      outcomeTable(transactions.filter(isAffected)),
      ...(contract
        ? [changeTable(functions, totals, fiat), dayTable(transactions, fiat)]
        : [costTable(functions, fiat)]),
      skippedTable(transactions.filter(({ outcome }) => outcome === 'not-replayed')),
    ],
  }
  const change = feeChangeOf(totals).total
  return {
    title: ['forkbench replay', contract, chain.name].filter(Boolean).join(' · '),
    verdict: verdictOf(replay, outcomes, totals),
    sections: [section],
    caveats: replay.caveats,
    data: () => ({
      version: 1,
      chain,
      address,
      contract,
      search: search && { ...search, hashes: undefined, gaps: undefined },
      fiat,
      outcomes,
      total: { ...totals, feeChange: change, feeChangePerDay: perDay(change, search) },
      functions,
      transactions,
    }),
    records: () => transactions.map(recordOf),
  }
}

function causesOf({ example }: FunctionTotals) {
  return causesBetween(example?.chain ?? {}, example?.replayed ?? {})
}

function perDay(wei: bigint, search: Replay['search']): bigint | undefined {
  return search?.seconds ? (wei * BigInt(DAY)) / BigInt(search.seconds) : undefined
}

function verdictOf(
  replay: Replay,
  outcomes: Record<ReplayOutcome, number>,
  totals: Totals,
): Report['verdict'] {
  const { contract, transactions } = replay
  const { different, 'out-of-gas': outOfGas, 'not-replayed': skipped } = outcomes
  const judged = transactions.length - skipped
  if (judged === 0) return { tone: 'bad', text: 'No transaction could be replayed.' }
  const all = counted(judged, 'transaction')
  const affected = [
    different > 0 && `${formatNumber(different)} would end otherwise`,
    outOfGas > 0 && `${formatNumber(outOfGas)} would run out of gas`,
  ].filter(Boolean)
  const lead = !contract
    ? `${all} gave the receipt's gas, and cost ${amountOf(totals.fee.chain.total, replay)}.`
    : affected.length > 0
      ? `Of ${all} on ${contract}, ${affected.join(' and ')}.`
      : `${judged > 1 ? 'All ' : ''}${all} would end the same on ${contract}.`
  const sentences = [
    lead,
    contract && totals.calls > 0 && costSentence(replay, totals),
    skipped > 0 && `${formatNumber(skipped)} more could not be replayed.`,
  ]
  const tone = affected.length > 0 ? 'bad' : skipped > 0 ? 'warning' : 'good'
  return { tone, text: sentences.filter(Boolean).join(' ') }
}

function costSentence(replay: Replay, totals: Totals): string {
  const change = feeChangeOf(totals).total
  const subject = `Over the ${formatNumber(totals.calls)} whose gas can be compared, fees would have been`
  if (change === 0n) return `${subject} the same.`
  const size = change > 0n ? change : -change
  const share = formatPercent(Number(size) / Number(totals.fee.chain.total))
  const daily = perDay(size, replay.search)
  const rate = daily === undefined ? '' : `, or ${amountOf(daily, replay)} a day`
  return `${subject} ${share} ${change > 0n ? 'higher' : 'lower'}: ${amountOf(size, replay)} in all${rate}.`
}

function amountOf(wei: bigint, { fiat }: Replay): string {
  return formatWei(wei) + (fiat ? ` (${formatFiat(Number(wei), fiat)})` : '')
}

function recordOf({ gas, fee, ...transaction }: ReplayedTransaction): FlatRecord {
  const { hash, block, timestamp, outcome, reason } = transaction
  return {
    ...{ hash, block, timestamp, function: transaction.function },
    ...{ indirect: transaction.indirect, reverted: transaction.reverted, outcome, reason },
    comparable: transaction.comparable,
    'gas.chain': gas.chain,
    'gas.replayed': gas.replayed,
    'gas.limit': gas.limit,
    'fee.l1': fee.chain.l1,
    'fee.chain': fee.chain.total,
    'fee.replayed': fee.replayed?.total,
  }
}
