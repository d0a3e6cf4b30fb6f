import { sumBy } from '../fees/arithmetic.js'
import { type Fee, feeSum } from '../fees/total.js'
import { nameOf, withVariant } from '../results/ids.js'
import type { Measurement } from '../results/measurement.js'

/** The transactions of one `measure.script`, and what they come to together. */
export type ScriptTotal = {
  environment: string
  /** The id of the test that ran the script. */
  test: string
  label: string
  variant?: string
  path: string
  transactions: Measurement[]
  /** Each sum is absent unless every transaction has that figure. */
  estimate?: bigint
  gas?: bigint
  fee?: Fee
}

/** Adds up the transactions of each script, in the order in which the scripts ran. */
export function scriptTotals(measurements: Measurement[]): ScriptTotal[] {
  const groups = Map.groupBy(
    measurements.filter(({ script }) => script),
    (each) => JSON.stringify([each.environment, testOf(each), each.script?.label, each.variant]),
  )
  return [...groups.values()].map((transactions) => {
    const first = transactions[0] as Required<Measurement>
    const sum = (figureOf: (transaction: Measurement) => bigint | undefined) =>
      transactions.every((each) => figureOf(each) !== undefined)
        ? sumBy(transactions, figureOf)
        : undefined
    const fees = transactions.map(({ fee }) => fee)
    return {
      environment: first.environment,
      test: testOf(first),
      ...first.script,
      variant: first.variant,
      transactions,
      estimate: sum(({ gas }) => gas?.estimate),
      gas: sum(({ gas }) => gas?.used),
      fee: fees.every((fee) => fee !== undefined) ? feeSum(fees) : undefined,
    }
  })
}

/** A script's total in the shape of a measurement, so that its variants can be compared. */
export function totalAsMeasurement(total: ScriptTotal): Measurement {
  const { environment, test, variant, gas, fee } = total
  const label = `${total.label} > total`
  const id = `${test} > ${withVariant(label, variant)}`
  return {
    id,
    label,
    variant,
    environment,
    kind: 'send',
    gas: gas ? { used: gas } : undefined,
    fee,
  }
}

function testOf(transaction: Measurement): string {
  return nameOf(transaction).group ?? ''
}
