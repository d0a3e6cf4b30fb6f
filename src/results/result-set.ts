import type { DataSize } from '../fees/l1.js'
import type { EnvironmentTag } from './environment-tag.js'
import type { Parted } from './gas-by-place.js'
import type { Measurement } from './measurement.js'
import type { Run } from './run.js'

/** As much of a measurement as any file has: a run's is whole, a baseline's or forge's is not. */
export type Entry = Partial<Omit<Measurement, 'kind' | 'gas'>> &
  Omit<Parted, 'gas'> & {
    id: string
    environment: string
    kind: string
    gas?: Partial<NonNullable<Measurement['gas']>>
    /** A baseline's form of `reverted`, without the reason. */
    reverts?: boolean
    /** It comes from a baseline of 0.1, which did not record whether a call reverts. */
    revertsUnknown?: boolean
    /** 0.1 measured it, so its figures count metadata hashes, and a user operation's count prices. */
    firstRelease?: boolean
    /** In a baseline, the fingerprint of the contracts that this row of a forge test was measured on. */
    fingerprint?: string
  }

/** As much of an environment's tag as any file has. forge's files have only a name. */
export type PartialTag = Partial<EnvironmentTag> & {
  name: string
  /** Some of it was measured before 0.3, which had no `internal` and `region` rows. */
  callsOnly?: boolean
}

/** What can be compared: a run, a baseline, or a file that forge wrote. */
export type ResultSet = Omit<Run, 'version' | 'environments' | 'measurements'> & {
  environments: PartialTag[]
  measurements: Entry[]
}

/** What a run is compared with when there is no baseline. */
export const NO_RESULTS: ResultSet = { environments: [], measurements: [] }

/** Whether figures from these two environments can be compared. */
export function isAlike(a: PartialTag, b: PartialTag): boolean {
  return a.name === b.name && a.tier === b.tier
}

/** The rows of one environment. */
export function rowsOf<Row extends Entry>(
  { measurements }: { measurements: Row[] },
  { name }: PartialTag,
): Row[] {
  return measurements.filter(({ environment }) => environment === name)
}

/** Whether an environment is a real network. */
export function isLive({ kind, tier }: PartialTag): boolean {
  return kind === 'live' || tier === 'testnet' || tier === 'mainnet'
}

/** Whether a call reverted, as a run or a baseline records it. */
export function didRevert(entry: Entry): boolean {
  return entry.reverts ?? entry.reverted !== undefined
}

/** Whether a row's gas includes that of its forge test's own code. */
export function holdsTestCode({ kind }: Entry): boolean {
  return kind === 'internal' || kind === 'region'
}

/** Whether a row is a call that a forge test made. */
export function isForgeCall(entry: Entry): boolean {
  return entry.forgeTest === true && !holdsTestCode(entry)
}

/** The bytes that the code controls, whatever the nonce, prices and signature were. */
export function controlledSize({ size }: Entry): DataSize | undefined {
  return size?.normalized ?? size
}
