import type { DataSize } from '../fees/l1.js'
import type { Prices } from '../fees/parameters.js'
import { type Fee, priceTransaction } from '../fees/total.js'
import type { EnvironmentTag } from './environment-tag.js'
import type { GasByPlace } from './explanation.js'
import type { Measurement } from './measurement.js'
import type { Run } from './run.js'

/** As much of a measurement as any file has: a run's is whole, a baseline's or forge's is not. */
export type Entry = Partial<Omit<Measurement, 'kind' | 'gas'>> & {
  id: string
  environment: string
  kind: string
  gas?: Partial<NonNullable<Measurement['gas']>>
  /** A baseline's form of `explanation`. */
  parts?: GasByPlace
}

export type Place = Partial<EnvironmentTag> & { name: string }

/** One side of a comparison: a run, a baseline, or what forge wrote. */
export type Side = Omit<Run, 'version' | 'environments' | 'measurements'> & {
  environments: Place[]
  measurements: Entry[]
}

const SEPARATOR = ' > '

/** Splits an id into its label and what comes before: file and test. */
export function nameOf({ id, label }: Pick<Entry, 'id' | 'label'>) {
  const last = label ?? (id.split(SEPARATOR).at(-1) as string)
  const group = id.endsWith(SEPARATOR + last) ? id.slice(0, -(SEPARATOR + last).length) : id
  return { group: group === last ? undefined : group, label: last }
}

/** Whether an entry that `run` lacks may have been filtered out or skipped, and not removed. */
export function mayStillExist(run: Side): (entry: Entry) => boolean {
  if (run.partial) return () => true
  const skipped = new Set(run.skipped?.map(({ environment, id }) => `${environment}\n${id}`))
  return ({ environment, id }) =>
    id
      .split(SEPARATOR)
      .some((_, at, parts) =>
        skipped.has(`${environment}\n${parts.slice(0, at + 1).join(SEPARATOR)}`),
      )
}

/** Whether figures from these two can be compared. */
export function isAlike(a: Place, b: Place): boolean {
  return a.name === b.name && a.tier === b.tier
}

export function isLive({ kind, tier }: Place): boolean {
  return kind === 'live' || tier === 'testnet' || tier === 'mainnet'
}

/** The bytes that the code controls, whatever the nonce, prices and signature were. */
export function controlledSize({ size }: Entry): DataSize | undefined {
  return size?.normalized ?? size
}

/**
 * What `entry` costs at the prices of `model`'s environment. Where a file lacks prices or sizes,
 * the gas price is the one `model` paid, and its L1 and operator fees stand for both.
 */
export function commonFee(entry: Entry, model: Entry, prices: Prices | undefined): Fee | undefined {
  const used = entry.gas?.used
  if (used === undefined || entry.kind === 'read') return undefined
  const size = controlledSize(entry)
  if (prices && size && model.size) return priceTransaction(used, size, prices)
  if (!model.fee || !model.gas?.used) return undefined
  const { l1, operator } = model.fee
  const l2 = (used * model.fee.l2) / model.gas.used
  return { l2, l1, operator, total: l2 + l1 + operator }
}
