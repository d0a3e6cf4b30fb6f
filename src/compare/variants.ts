import type { Prices } from '../fees/parameters.js'
import { type Fee, feeDifference } from '../fees/total.js'
import { ID_SEPARATOR } from '../results/ids.js'
import type { Measurement } from '../results/measurement.js'
import { commonFee } from './common-fee.js'
import { scriptTotals, totalAsMeasurement } from './scripts.js'

/** One variant in a row. */
export type Variant = {
  name: string
  measurement: Measurement
  gas?: bigint
  /** At the prices that the row shares, and without the noise of nonces and signatures. */
  fee?: Fee
  /** In a tie, several variants are the cheapest. */
  cheapest: boolean
  /**
   * How much more it takes than the cheapest, which is zero for the cheapest itself. It is absent
   * for a variant that is not ranked: it has no gas, or it reverted where another did not.
   */
  excess?: { gas: bigint; gasFraction?: number; fee?: Fee; feeFraction?: number }
}

/** Measurements of one environment that have one label and different variants. */
export type VariantRow = {
  environment: string
  label: string
  /** What their ids share, such as the file and the test. */
  scope?: string
  variants: Variant[]
}

/** `at` is its place in the run. */
type Member = { name: string; measurement: Measurement; path: string[]; at: number }

/** Puts the variants of one environment side by side in run order, then the totals of scripts. */
export function variantRows(measurements: Measurement[], prices?: Prices): VariantRow[] {
  const totals = scriptTotals(measurements).map(totalAsMeasurement)
  const members = [...measurements, ...totals].flatMap((measurement, at): Member[] => {
    const { id, label, variant, kind } = measurement
    if (variant === undefined || kind === 'logs' || kind === 'throughput') return []
    const test = id.slice(0, -`${ID_SEPARATOR}${label} [${variant}]`.length)
    return [{ name: variant, measurement, path: test.split(ID_SEPARATOR), at }]
  })
  const inRunOrder = (a?: Member, b?: Member) => (a?.at ?? 0) - (b?.at ?? 0)
  return [...Map.groupBy(members, ({ measurement }) => measurement.label).values()]
    .flatMap(rowsOfLabel)
    .map((row) => row.sort(inRunOrder))
    .sort((a, b) => inRunOrder(a[0], b[0]))
    .map((row) => toRow(row, prices))
}

/**
 * Decides which measurements of one label share a row, from the nearest outwards: the same test,
 * tests whose names differ only by the variant's name, each describe, the file, and then the run.
 */
function rowsOfLabel(members: Member[]): Member[][] {
  const deepest = members.reduce((most, { path }) => Math.max(most, path.length), 0)
  const scopes: ((member: Member) => string)[] = [
    ({ path }) => path.join(ID_SEPARATOR),
    (member) => withoutVariant(member).join(ID_SEPARATOR).toLowerCase(),
    ...Array.from(
      { length: deepest },
      (_, outwards) => (member: Member) =>
        member.path.slice(0, deepest - 1 - outwards).join(ID_SEPARATOR),
    ),
  ]
  let rows = members.map((member) => [member])
  for (const scopeOf of scopes)
    rows = [...Map.groupBy(rows, ([first]) => scopeOf(first as Member)).values()].flatMap(joinRows)
  return rows.filter((row) => row.length > 1)
}

/** Lone variants join each other, and the scope's only row. A repeated name leaves them apart. */
function joinRows(rows: Member[][]): Member[][] {
  const { lone = [], shared = [] } = Object.groupBy(rows, ({ length }) =>
    length === 1 ? 'lone' : 'shared',
  )
  const distinct = (row: Member[]) => new Set(row.map(({ name }) => name)).size === row.length
  if (shared.length <= 1 && distinct(rows.flat())) return [rows.flat()]
  return lone.length > 0 && distinct(lone.flat()) ? [...shared, lone.flat()] : rows
}

/** `Solady ERC-20` becomes `* ERC-20`. Only a whole word is replaced. */
function withoutVariant({ name, path }: Member): string[] {
  const literal = name.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&')
  const word = new RegExp(`(?<![a-z\\d])${literal}(?![a-z\\d])`, 'gi')
  return path.map((part) => part.replace(word, '*'))
}

function toRow(members: Member[], prices: Prices | undefined): VariantRow {
  const { measurement: model } = members[0] as Member
  const withGas = members.filter(({ measurement }) => measurement.gas)
  const succeeded = withGas.filter(({ measurement }) => measurement.reverted === undefined)
  const ranked = succeeded.length > 0 ? succeeded : withGas
  const fees = new Map(ranked.map((member) => [member, feeOf(member.measurement, prices)]))
  // They are ranked by fee only if all of them have one.
  if (!fees.values().every(Boolean)) fees.clear()
  const gasOf = (member: Member) => gasUsed(member.measurement) ?? 0n
  const costOf = (member: Member) => fees.get(member)?.total ?? gasOf(member)
  const byCost = (a: Member, b: Member) => Number(costOf(a) - costOf(b) || gasOf(a) - gasOf(b))
  const best = ranked.length > 1 ? ranked.toSorted(byCost)[0] : undefined

  const variants = members.map((member): Variant => {
    const { name, measurement } = member
    const measured = { name, measurement, gas: gasUsed(measurement) }
    if (!best || !ranked.includes(member)) return { ...measured, cheapest: false }
    const [fee, bestFee] = [fees.get(member), fees.get(best)]
    const gas = gasOf(member) - gasOf(best)
    const more = fee && bestFee && feeDifference(fee, bestFee)
    const excess = {
      gas,
      gasFraction: fractionOf(gas, gasOf(best)),
      fee: more,
      feeFraction: more && fractionOf(more.total, costOf(best)),
    }
    return { ...measured, fee, cheapest: byCost(member, best) === 0, excess }
  })
  return { environment: model.environment, label: model.label, scope: scopeOf(members), variants }
}

/** An operation's own gas has its L1 fee in it. Its bundle's gas is like a transaction's. */
function gasUsed({ gas, userOperation }: Measurement): bigint | undefined {
  return userOperation?.bundle.operations === 1 ? userOperation.bundle.gasUsed : gas?.used
}

function feeOf(measurement: Measurement, prices: Prices | undefined): Fee | undefined {
  const paid = measurement.userOperation?.actualGasCost
  if (paid !== undefined) return { l2: paid, l1: 0n, operator: 0n, total: paid }
  // A script's total has no size to price it from.
  return measurement.size ? commonFee(measurement, measurement, prices) : measurement.fee
}

function fractionOf(part: bigint, whole: bigint): number | undefined {
  return whole === 0n ? undefined : Number(part) / Number(whole)
}

/** The parts of the ids that are the same, or the same but for the variant's name. */
function scopeOf(members: Member[]): string | undefined {
  const shared: string[] = []
  const masked = members.map(withoutVariant)
  for (const index of members[0]?.path.keys() ?? []) {
    const [part] =
      [members.map(({ path }) => path[index]), masked.map((path) => path[index])].find(
        (parts) => new Set(parts).size === 1,
      ) ?? []
    if (part === undefined) break
    shared.push(part)
  }
  return shared.join(ID_SEPARATOR) || undefined
}
