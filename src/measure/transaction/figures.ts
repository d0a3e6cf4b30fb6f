import { isDeepStrictEqual } from 'node:util'
import { isBase } from '../../environments/chains.js'
import { bytesOf } from '../../environments/request.js'
import { TRANSACTION_GAS_CAP } from '../../evm/limits.js'
import { medianBy } from '../../fees/arithmetic.js'
import { dataSize } from '../../fees/l1.js'
import { caveatsOf, distinctCaveats } from '../../results/caveats.js'
import { summarize } from '../../results/distribution.js'
import type { Explained } from '../../results/explanation.js'
import { unlessEmpty } from '../../results/json.js'
import type { Sample } from '../../results/measurement.js'
import { STAGES } from '../../results/transaction-figures.js'
import type { Caveat } from '../../results/values.js'
import type { Figures, Session } from '../session.js'
import { paysFloor, splitGas } from './gas.js'
import { gasLimitCaveats } from './gas-limit.js'
import type { GasFound } from './gross-gas.js'
import { normalize } from './normalize.js'
import type { SentTransaction } from './send-transaction.js'

/** The figures of a measurement that sent transactions, which always has gas, size and fees. */
export type TransactionFigures = Omit<Figures, 'kind'> &
  Pick<Sample, 'transactionHash' | 'block' | 'gas' | 'size' | 'fee'>

/** A sent transaction, with all that the node had to be asked about it. */
export type MeasuredTransaction = SentTransaction &
  Pick<Figures, 'callee' | 'code'> & {
    gas: GasFound
    explained: Explained | undefined
    caveats: Caveat[]
  }

/** The figures of one measurement: those of its median transaction, and times over all of them. */
export function toFigures(session: Session, all: MeasuredTransaction[]): TransactionFigures {
  const { node } = session
  const median = medianBy(all, ({ gas }) => gas.used)
  const samples = all.map((each) => toSample(session, each))
  const { lifecycle: _, disturbed: __, ...figures } = samples[all.indexOf(median)] as Sample
  const lifecycle = summarizeLifecycle(samples)
  const missing = {
    ...missingOf(median),
    ...(lifecycle &&
      !lifecycle.inclusion && { lifecycle: 'every sample was throttled or retried' }),
  }
  const caveats = all.flatMap(({ mined, prepared, gasLimit, caveats }) => [
    ...mined.caveats,
    ...caveats,
    ...gasLimitCaveats(prepared, gasLimit),
  ])
  // For a run under rules from before the cap. Under later ones the transaction is refused.
  const overCap = caveatsOf({
    OVER_GAS_CAP:
      isBase(node.chain.id) &&
      (figures.gas.estimate ?? 0n) > TRANSACTION_GAS_CAP &&
      `A transaction needs more than Base's cap of ${TRANSACTION_GAS_CAP} gas, so Base would refuse it.`,
  })
  return {
    callee: median.callee,
    ...figures,
    gas: { ...figures.gas, normalized: medianNormalized(samples) },
    code: median.code,
    lifecycle,
    prices: isDeepStrictEqual(median.mined.prices, node.prices) ? undefined : median.mined.prices,
    explanation: median.explained?.explanation,
    reverted: median.reverted,
    samples: samples.length > 1 ? samples : undefined,
    missing: unlessEmpty(missing),
    caveats: unlessEmpty(distinctCaveats([...caveats, ...overCap])),
  }
}

function toSample(session: Session, measured: MeasuredTransaction): Sample {
  const { gas, mined, quote, plan } = measured
  const { estimate } = measured.estimated
  const split = splitGas(gas)
  const normalized = normalize(gas, session.codeDependent)
  return {
    transactionHash: mined.receipt.transactionHash,
    block: Number(mined.receipt.blockNumber),
    gas: {
      estimate,
      limit: plan.transaction.gas,
      ...split,
      execution: gas.unknown && !split.floor ? undefined : split.execution,
      normalized: normalized.gas,
      estimateError: estimate === undefined ? undefined : estimate - gas.used,
    },
    size: { ...dataSize(bytesOf(mined.raw)), normalized: normalized.size },
    fee: { ...mined.fee, l1Quote: quote?.l1Quote },
    lifecycle: mined.lifecycle,
    disturbed: mined.disturbed,
  }
}

/** A zero byte in a hash can change which transaction is the median, so this has its own. */
function medianNormalized(samples: Sample[]): bigint | undefined {
  if (samples.every(({ gas }) => gas.normalized === undefined)) return undefined
  const figure = ({ gas }: Sample) => gas.normalized ?? gas.used
  return figure(medianBy(samples, figure))
}

function missingOf({ mined, estimated, explained, quote, gas }: MeasuredTransaction) {
  const hidden = paysFloor(gas)
    ? { 'gas.work': 'the node could not show the work under the calldata floor' }
    : { 'gas.execution': 'its refund may be capped, and the node could not show the gas before it' }
  return {
    ...mined.missing,
    ...(estimated.estimate === undefined && { 'gas.estimate': 'a revert cannot be estimated' }),
    ...(gas.unknown && hidden),
    ...(explained?.missing && { explanation: explained.missing }),
    ...(quote?.missing && { 'fee.l1Quote': quote.missing }),
  } as Record<string, string>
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
