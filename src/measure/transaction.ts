import { isDeepStrictEqual } from 'node:util'
import { isBase } from '../environments/chains.js'
import type { Finality } from '../environments/node.js'
import { plannedCall, TRANSACTION_GAS_CAP } from '../environments/submit.js'
import { summarize } from '../results/distribution.js'
import type { Explained } from '../results/explanation.js'
import type { Sample } from '../results/measurement.js'
import type { Caveat } from '../results/values.js'
import { checkedCount, type Intent, invalidRequest } from './drafts.js'
import { splitGas } from './gas.js'
import { type Quote, quoteL1Fee } from './quote.js'
import { type MeasureOptions, type PerIteration, requestAt } from './requests.js'
import type { ExpectRevert } from './reverts.js'
import type { Figures, Session } from './session.js'
import { sizeOf } from './size.js'
import { type Transacted, transact } from './transact.js'

export type TransactionOptions = MeasureOptions & {
  /** How many transactions to send, one after another, with no reset between them. */
  iterations?: number
  /** Measure a transaction that reverts, and fail if it does not. */
  expectRevert?: ExpectRevert
  /** On a live network, also time the wait until its block is safe or finalized. */
  waitFor?: Finality
}

export type TransactionFigures = Omit<Figures, 'kind'> &
  Pick<Sample, 'transactionHash' | 'block' | 'gas' | 'size' | 'fee'>

type Taken = {
  sample: Sample
  done: Transacted
  intent: Intent
  quote: Quote
  explained: Explained | undefined
}

const STAGES = ['broadcast', 'preconfirmation', 'inclusion', 'safe', 'finalized'] as const

const OVER_CAP: Caveat = {
  code: 'OVER_GAS_CAP',
  message: `A transaction needs more than Base's cap of ${TRANSACTION_GAS_CAP} gas, so Base would refuse it.`,
}

/** Sends the transactions of one measurement. Its figures are those of the one with median gas. */
export async function measureTransactions<Request extends object>(
  session: Session,
  given: PerIteration<Request>,
  toIntent: (request: Request) => Intent | Promise<Intent>,
  options: TransactionOptions = {},
): Promise<{ figures: TransactionFigures; median: Taken }> {
  const iterations = checkedCount(options.iterations ?? 1, 'iterations')
  if (![undefined, 'included', 'safe', 'finalized'].includes(options.waitFor))
    throw invalidRequest(`\`waitFor\` is ${options.waitFor}.`, "Give 'safe' or 'finalized'.")
  const taken: Taken[] = []
  for (let index = 0; index < iterations; index++) {
    const request = await requestAt(given, index)
    taken.push(await session.inTurn(async () => take(session, await toIntent(request), options)))
  }
  const byGas = taken.toSorted((a, b) => Number(a.sample.gas.used - b.sample.gas.used))
  const median = byGas[(taken.length - 1) >> 1] as Taken
  return { figures: combine(session, taken, median), median }
}

async function take(session: Session, intent: Intent, options: TransactionOptions): Promise<Taken> {
  let quote: Quote = {}
  let explain: Awaited<ReturnType<NonNullable<Session['explain']>>> | undefined
  const done = await transact(session, intent, {
    ...options,
    async beforehand(transaction) {
      quote = await quoteL1Fee(session.node, transaction)
      explain = await session.explain?.(plannedCall(intent.draft.sender, transaction), 'pending')
    },
  })
  const { estimate, plan, mined } = done
  const used = BigInt(mined.receipt.gasUsed)
  const gas = splitGas(intent.draft, used)
  const sample: Sample = {
    transactionHash: mined.receipt.transactionHash,
    block: Number(mined.receipt.blockNumber),
    gas: {
      estimate,
      limit: plan.transaction.gas,
      ...gas,
      estimateError: estimate === undefined ? undefined : estimate - used,
    },
    size: sizeOf(plan.transaction, mined.raw),
    fee: { ...mined.fee, l1Quote: quote.l1Quote },
    lifecycle: mined.lifecycle,
    disturbed: mined.disturbed,
  }
  return { sample, done, intent, quote, explained: await explain?.(gas, sample.transactionHash) }
}

function combine({ node }: Session, taken: Taken[], median: Taken): TransactionFigures {
  const { lifecycle: _, disturbed: __, ...figures } = median.sample
  const { prices } = median.done.mined
  const samples = taken.map(({ sample }) => sample)
  const lifecycle = summarizeLifecycle(samples)
  const missing = {
    ...median.done.mined.missing,
    ...(figures.gas.estimate === undefined && { 'gas.estimate': 'a revert cannot be estimated' }),
    ...(median.explained?.missing && { explanation: median.explained.missing }),
    ...(median.quote.missing && { 'fee.l1Quote': median.quote.missing }),
    ...(lifecycle &&
      !lifecycle.inclusion && { lifecycle: 'every sample was throttled or retried' }),
  }
  const caveats = taken.flatMap(({ done }) => done.mined.caveats)
  if (isBase(node.chain.id) && (figures.gas.estimate ?? 0n) > TRANSACTION_GAS_CAP)
    caveats.push(OVER_CAP)
  return {
    ...figures,
    lifecycle,
    prices: isDeepStrictEqual(prices, node.prices) ? undefined : prices,
    explanation: median.explained?.explanation,
    reverted: median.done.reverted,
    samples: samples.length > 1 ? samples : undefined,
    missing: Object.keys(missing).length > 0 ? missing : undefined,
    caveats:
      caveats.length > 0 ? [...new Map(caveats.map((c) => [c.message, c])).values()] : undefined,
  }
}

function summarizeLifecycle(samples: Sample[]): Figures['lifecycle'] {
  const timed = samples.filter(({ lifecycle }) => lifecycle)
  if (timed.length === 0) return undefined
  const clean = timed.filter(({ disturbed }) => !disturbed)
  const excluded = timed.length - clean.length
  const stages = STAGES.map((stage) => {
    const times = clean.flatMap(({ lifecycle }) => lifecycle?.[stage] ?? [])
    return [stage, summarize(times, { excluded })] as const
  })
  const resolutions = (clean.length > 0 ? clean : timed).map(
    ({ lifecycle }) => lifecycle?.resolution ?? 0,
  )
  return { ...Object.fromEntries(stages), resolution: Math.max(...resolutions) }
}
