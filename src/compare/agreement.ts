import type { Fee } from '../fees/total.js'
import type { EnvironmentTag } from '../results/environment-tag.js'
import type { Measurement } from '../results/measurement.js'
import { controlledSize, rowsOf } from '../results/result-set.js'
import type { Run } from '../results/run.js'
import { commonFee } from './common-fee.js'
import { isOnOwnFork } from './functions.js'
import { matchRows } from './match.js'

/** From the closest to the furthest. */
export const AGREEMENTS = ['identical', 'prices', 'calldata', 'execution'] as const

/** How far two environments' figures for one measurement are apart. */
export type Agreement = (typeof AGREEMENTS)[number]

/** One measurement on one environment. */
export type EnvironmentResult = {
  environment: EnvironmentTag
  measurement: Measurement
  /** The fee at the prices that all environments share. */
  commonFee?: Fee
  /** With the row's first result. Absent on that one, and where there is no gas to compare. */
  agreement?: Agreement
}

/** A run's measurements across its environments. */
export type SideBySide = {
  /** The environment whose prices are the common ones. */
  pricedAt: EnvironmentTag
  rows: { id: string; kind: string; agreement?: Agreement; results: EnvironmentResult[] }[]
  /** Measurements that only one environment has. */
  unmatched: number
}

const TIERS = ['local', 'fork', 'testnet', 'mainnet']

/** Each measurement across a run's environments. The one nearest to mainnet sets the prices. */
export function sideBySide(run: Run): SideBySide | undefined {
  const byRealism = run.environments.toSorted(
    (a, b) => TIERS.indexOf(b.tier) - TIERS.indexOf(a.tier),
  )
  const pricedAt = byRealism.find(({ prices }) => prices) ?? byRealism[0]
  if (!pricedAt || byRealism.length < 2) return undefined

  // The fork comes first, because the others are checked against it.
  const order = run.environments.toSorted((a, b) => +(b.tier === 'fork') - +(a.tier === 'fork'))
  const groups = matchedAcross(run)
  const rows = groups
    .filter((group) => group.length > 1)
    .map((group) => {
      const { id, kind } = group[0] as Measurement
      const on = ({ name }: EnvironmentTag) => group.find(({ environment }) => environment === name)
      const model = on(pricedAt) ?? (group[0] as Measurement)
      const results: EnvironmentResult[] = []
      for (const environment of order) {
        const measurement = on(environment)
        if (!measurement) continue
        const agreement = results[0] && agreementOf(results[0].measurement, measurement)
        const fee = commonFee(measurement, model, pricedAt.prices)
        results.push({ environment, measurement, commonFee: fee, agreement })
      }
      const agreement = AGREEMENTS.findLast((each) => results.some((r) => r.agreement === each))
      return { id, kind, agreement, results }
    })
  return { pricedAt, rows, unmatched: groups.length - rows.length }
}

/** Each measurement with its matches on the other environments. */
function matchedAcross(run: Run): Measurement[][] {
  const groups = new Map<Measurement, Measurement[]>()
  for (const environment of run.environments) {
    // A call on a forge test's own fork says nothing about the environment that it is listed under.
    const rows = rowsOf(run, environment).filter((row) => !isOnOwnFork(row))
    for (const { before, after } of matchRows([...groups.keys()], rows).matches)
      if (before?.kind === after.kind) groups.get(before)?.push(after)
      else groups.set(after, [after])
  }
  return [...groups.values()]
}

function agreementOf(a: Measurement, b: Measurement): Agreement | undefined {
  if (!a.gas || !b.gas) return undefined
  if (a.kind === 'userOperation') return operationAgreement(a, b)
  if ((a.reverted === undefined) !== (b.reverted === undefined)) return 'execution'
  const calldataGas = (b.gas.intrinsic ?? 0n) - (a.gas.intrinsic ?? 0n)
  const split = a.gas.intrinsic !== undefined && b.gas.intrinsic !== undefined
  // At the calldata floor the bytes alone set the gas, and only `work` shows what the code did.
  const bothAtFloor = a.gas.floor && b.gas.floor
  if (bothAtFloor && a.gas.work && b.gas.work && a.gas.work !== b.gas.work) return 'execution'
  if (!bothAtFloor && b.gas.used - a.gas.used !== (split ? calldataGas : 0n)) return 'execution'
  if (a.gas.used !== b.gas.used) return 'calldata'
  const [sizeA, sizeB] = [controlledSize(a), controlledSize(b)]
  if (a.size?.normalized && b.size?.normalized && sizeA?.compressed !== sizeB?.compressed)
    return 'calldata'
  return a.fee?.total === b.fee?.total && a.fee?.l1 === b.fee?.l1 ? 'identical' : 'prices'
}

/** `actualGasUsed` depends on the limits that a bundler sets, so only execution gas is compared. */
function operationAgreement(a: Measurement, b: Measurement): Agreement | undefined {
  const [first, second] = [a, b].map(({ userOperation }) => userOperation?.phases?.execution)
  if (first === undefined || second === undefined) return undefined
  if (first !== second) return 'execution'
  return a.userOperation?.actualGasCost === b.userOperation?.actualGasCost ? 'identical' : 'prices'
}
