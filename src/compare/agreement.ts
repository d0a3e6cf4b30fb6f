import type { Fee } from '../fees/total.js'
import type { EnvironmentTag } from '../results/environment-tag.js'
import type { Measurement } from '../results/measurement.js'
import type { Run } from '../results/run.js'
import { commonFee, controlledSize } from '../results/side.js'

/** From the closest to the furthest. */
export const AGREEMENTS = ['identical', 'prices', 'calldata', 'execution'] as const
export type Agreement = (typeof AGREEMENTS)[number]

export type Reading = {
  environment: EnvironmentTag
  measurement: Measurement
  /** The fee at the prices that all environments share. */
  commonFee?: Fee
  /** With the row's first reading. Absent on that one, and where there is no gas to compare. */
  agreement?: Agreement
}

export type SideBySide = {
  /** The environment whose prices are the common ones. */
  pricedAt: EnvironmentTag
  rows: { id: string; kind: string; agreement?: Agreement; readings: Reading[] }[]
  /** Measurements that only one environment has. */
  unmatched: number
}

const TIERS = ['local', 'fork', 'testnet', 'mainnet']

/** Each measurement across a run's environments. The most real one sets the common prices. */
export function sideBySide(run: Run): SideBySide | undefined {
  const byRealism = run.environments.toSorted(
    (a, b) => TIERS.indexOf(b.tier) - TIERS.indexOf(a.tier),
  )
  const pricedAt = byRealism.find(({ prices }) => prices) ?? byRealism[0]
  if (!pricedAt || byRealism.length < 2) return undefined

  // The fork comes first: the question is whether the others bear it out.
  const order = run.environments.toSorted((a, b) => +(b.tier === 'fork') - +(a.tier === 'fork'))
  const groups = [...Map.groupBy(run.measurements, ({ kind, id }) => `${kind} ${id}`).values()]
  const rows = groups
    .filter((group) => group.length > 1)
    .map((group) => {
      const first = group[0] as Measurement
      const model = group.find(({ environment }) => environment === pricedAt.name) ?? first
      const readings = order.flatMap((environment): Reading[] => {
        const measurement = group.find((each) => each.environment === environment.name)
        if (!measurement) return []
        return [
          { environment, measurement, commonFee: commonFee(measurement, model, pricedAt.prices) },
        ]
      })
      for (const reading of readings.slice(1))
        reading.agreement = agreementOf((readings[0] as Reading).measurement, reading.measurement)
      const agreement = AGREEMENTS.findLast((each) => readings.some((r) => r.agreement === each))
      return { id: first.id, kind: first.kind, agreement, readings }
    })
  return { pricedAt, rows, unmatched: groups.length - rows.length }
}

function agreementOf(a: Measurement, b: Measurement): Agreement | undefined {
  if (!a.gas || !b.gas) return undefined
  if (a.kind === 'userOperation') return operationAgreement(a, b)
  if ((a.reverted === undefined) !== (b.reverted === undefined)) return 'execution'
  const calldataGas = (b.gas.intrinsic ?? 0n) - (a.gas.intrinsic ?? 0n)
  const split = a.gas.intrinsic !== undefined && b.gas.intrinsic !== undefined
  // At the calldata floor the bytes alone set the gas, whatever the execution cost.
  const bothAtFloor = a.gas.floor && b.gas.floor
  if (!bothAtFloor && b.gas.used - a.gas.used !== (split ? calldataGas : 0n)) return 'execution'
  if (a.gas.used !== b.gas.used) return 'calldata'
  const [sizeA, sizeB] = [controlledSize(a), controlledSize(b)]
  if (a.size?.normalized && b.size?.normalized && sizeA?.compressed !== sizeB?.compressed)
    return 'calldata'
  return a.fee?.total === b.fee?.total && a.fee?.l1 === b.fee?.l1 ? 'identical' : 'prices'
}

/** Bundlers set other limits, and limits move `actualGasUsed`, so the calls' own gas is compared. */
function operationAgreement(a: Measurement, b: Measurement): Agreement | undefined {
  const [first, second] = [a, b].map(({ userOperation }) => userOperation?.phases?.execution)
  if (first === undefined || second === undefined) return undefined
  if (first !== second) return 'execution'
  return a.userOperation?.actualGasCost === b.userOperation?.actualGasCost ? 'identical' : 'prices'
}
