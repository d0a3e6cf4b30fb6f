import type { DataSize } from '../fees/l1.js'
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
  /** A baseline's form of `reverted`, without the reason. */
  reverts?: boolean
}

/** As much of an environment's tag as any file has. forge's files have only a name. */
export type PartialTag = Partial<EnvironmentTag> & {
  name: string
  /** Its entries come from an early baseline, which did not record whether a call reverts. */
  revertsUnknown?: boolean
}

/** What can be compared: a run, a baseline, or a file that forge wrote. */
export type ResultSet = Omit<Run, 'version' | 'environments' | 'measurements'> & {
  environments: PartialTag[]
  measurements: Entry[]
}

/** Whether figures from these two environments can be compared. */
export function isAlike(a: PartialTag, b: PartialTag): boolean {
  return a.name === b.name && a.tier === b.tier
}

/** Whether an environment is a real network. */
export function isLive({ kind, tier }: PartialTag): boolean {
  return kind === 'live' || tier === 'testnet' || tier === 'mainnet'
}

/** The bytes that the code controls, whatever the nonce, prices and signature were. */
export function controlledSize({ size }: Entry): DataSize | undefined {
  return size?.normalized ?? size
}
