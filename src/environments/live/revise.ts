import type { Hex } from 'viem'
import { medianBy } from '../../fees/arithmetic.js'
import type { GasFigures, Measurement, Sample } from '../../results/measurement.js'
import type { Caveat } from '../../results/values.js'
import type { Revision } from './recheck.js'

type Revisions = ReadonlyMap<Hex, Revision>

const CAVEATS: Record<Revision['became'], Caveat> = {
  changed: {
    code: 'RECEIPT_CHANGED',
    message:
      'Its receipt was another at the end of the run, after a reorg or an early receipt. The figures are those of the later one.',
  },
  removed: {
    code: 'TRANSACTION_REORGED',
    message:
      'A reorg removed its transaction, so these figures are of a block that the chain no longer has.',
  },
  'other-outcome': {
    code: 'TRANSACTION_REORGED',
    message:
      'A reorg changed how its transaction ended, so these figures are of a block that the chain no longer has.',
  },
  unreadable: {
    code: 'RECEIPT_UNCHECKED',
    message:
      'Its receipt could not be read again at the end of the run, so a reorg would not show.',
  },
}

/** A measurement as the chain has it at the end of the run: corrected, or else flagged. */
export function reviseMeasurement(measurement: Measurement, revisions: Revisions): Measurement {
  const kinds = new Set(
    (measurement.samples ?? [measurement]).flatMap(
      ({ transactionHash }) => revisions.get(transactionHash as Hex)?.became ?? [],
    ),
  )
  if (kinds.size === 0) return measurement
  // A user operation's figures come from its bundle's logs and trace, and not from these fields.
  if (measurement.userOperation && kinds.delete('changed')) kinds.add('other-outcome')
  const caveats = [...(measurement.caveats ?? []), ...[...kinds].map((kind) => CAVEATS[kind])]
  return { ...(kinds.has('changed') ? corrected(measurement, revisions) : measurement), caveats }
}

/** The environment's own word on transactions that a reorg took, set-up and throughput included. */
export function reorgCaveats(revisions: Revisions): Caveat[] {
  const lost = [...revisions].filter(
    ([, { became }]) => CAVEATS[became].code === 'TRANSACTION_REORGED',
  )
  if (lost.length === 0) return []
  const message = `A reorg removed or altered ${lost.length} of the run's transactions, ${lost[0]?.[0]} first. Later calls may have met another state, so run again.`
  return [{ code: 'TRANSACTION_REORGED', message }]
}

function corrected(measurement: Measurement, revisions: Revisions): Measurement {
  const own = correctSample(measurement as Measurement & Sample, revisions)
  const samples = measurement.samples?.map((sample) => correctSample(sample, revisions))
  const median = samples && medianBy(samples, ({ gas }) => gas.used)
  const { transactionHash, block, gas, size, fee } = median ?? own
  // Its parts add up to the gas that was first read.
  const explanation = gas.used === measurement.gas?.used ? measurement.explanation : undefined
  return { ...measurement, transactionHash, block, gas, size, fee, samples, explanation }
}

function correctSample(sample: Sample, revisions: Revisions): Sample {
  const revision = revisions.get(sample.transactionHash)
  if (revision?.became !== 'changed') return sample
  const { block, gasUsed, fee } = revision
  return { ...sample, block, gas: withUsed(sample.gas, gasUsed), fee: { ...sample.fee, ...fee } }
}

function withUsed(gas: GasFigures, used: bigint): GasFigures {
  if (used === gas.used) return gas
  const { estimate, limit, intrinsic, execution, normalized } = gas
  // Under the floor or a capped refund, execution gas does not follow from the receipt alone.
  const follows = !gas.floor && intrinsic !== undefined && execution === gas.used - intrinsic
  return {
    used,
    estimate,
    limit,
    intrinsic,
    execution: follows ? used - intrinsic : undefined,
    normalized: normalized && normalized + used - gas.used,
    estimateError: estimate && estimate - used,
  }
}
