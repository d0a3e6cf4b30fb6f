// The exact figures of a run's reports: what `--format json` and `--format csv` print.

import type { SideBySide } from '../../compare/agreement.js'
import { type FunctionSummary, summarizeFunctions } from '../../compare/functions.js'
import { type ScriptTotal, scriptTotals } from '../../compare/scripts.js'
import { type Variant, type VariantRow, variantRows } from '../../compare/variants.js'
import type { Fee } from '../../fees/total.js'
import { unlessEmpty } from '../../results/json.js'
import type { Measurement } from '../../results/measurement.js'
import { rowsOf } from '../../results/result-set.js'
import type { Run } from '../../results/run.js'
import type { FlatRecord } from '../view.js'

/** The run file, and what the report works out from it. A list with nothing in it is left out. */
export function runData(run: Run, across: SideBySide | undefined): object {
  const forgeCalls = run.measurements.filter(({ forgeTest }) => forgeTest)
  return {
    ...run,
    functions: unlessEmpty(summarizeFunctions(forgeCalls).map(functionData)),
    variants: unlessEmpty(allVariantRows(run).map(variantData)),
    scripts: unlessEmpty(scriptTotals(run.measurements).map(scriptData)),
    sideBySide: across && sideBySideData(across),
  }
}

/** A line for each measurement. Variants and scripts add columns to their own lines. */
export function runRecords(run: Run): FlatRecord[] {
  const records = new Map(run.measurements.map((each) => [each, recordOf(each, run)]))
  const extend = (measurement: Measurement, columns: FlatRecord) =>
    Object.assign(records.get(measurement) ?? {}, columns)
  for (const row of allVariantRows(run))
    for (const variant of row.variants) extend(variant.measurement, variantColumns(row, variant))
  for (const script of scriptTotals(run.measurements))
    for (const transaction of script.transactions) extend(transaction, scriptColumns(script))
  return [...records.values()]
}

/** One function in JSON. */
export function functionData(summary: FunctionSummary) {
  const { environment, contract, source, origin, ownFork, inner, calls, least, median, most } =
    summary
  return {
    environment,
    contract,
    function: summary.function,
    source,
    origin,
    ownFork,
    inner,
    calls: calls.length,
    reverted: summary.reverts,
    withoutGas: calls.filter(({ gas }) => gas === undefined).length,
    gas: median && { least: least?.gas, median: median.gas, most: most?.gas },
    medianGasOfSuccesses: median?.gas,
    fee: median?.fee,
    medianId: median?.measurement.id,
    caveats: [...new Set(summary.caveats.map(({ code }) => code))],
  }
}

/** One function in CSV. */
export function functionRecord(summary: FunctionSummary): FlatRecord {
  const data = functionData(summary)
  return {
    environment: data.environment,
    contract: data.contract,
    function: data.function,
    source: data.source,
    origin: data.origin,
    calls: data.calls,
    gas_least: data.gas?.least,
    gas_median: data.gas?.median,
    gas_most: data.gas?.most,
    fee_l1_wei: data.fee?.l1,
    fee_total_wei: data.fee?.total,
    l1_share_percent: l1Percent(data.fee),
    reverted: data.reverted,
    gas_median_of_successes: data.medianGasOfSuccesses,
    without_gas: data.withoutGas,
    caveats: data.caveats.join(' '),
    inner: data.inner,
  }
}

function allVariantRows(run: Run): VariantRow[] {
  return run.environments.flatMap((each) => variantRows(rowsOf(run, each), each.prices))
}

function variantData({ variants, ...row }: VariantRow) {
  return {
    ...row,
    variants: variants.map(({ name, measurement, gas, fee, cheapest, excess }) => ({
      variant: name,
      id: measurement.id,
      gas,
      fee,
      cheapest,
      excess: excess && {
        gas: excess.gas,
        gasPercent: percent(excess.gasFraction),
        fee: excess.fee?.total,
        feePercent: percent(excess.feeFraction),
      },
    })),
  }
}

function variantColumns({ scope, label }: VariantRow, { cheapest, excess }: Variant): FlatRecord {
  return {
    variant_row: scope ? `${scope} > ${label}` : label,
    cheapest,
    excess_gas: excess?.gas,
    excess_gas_percent: percent(excess?.gasFraction),
    excess_fee_wei: excess?.fee?.total,
    excess_fee_percent: percent(excess?.feeFraction),
  }
}

function scriptData({ transactions, estimate, gas, fee, ...script }: ScriptTotal) {
  const total = { gas: { estimate, used: gas }, fee }
  return { ...script, transactions: transactions.map(({ id }) => id), total }
}

function scriptColumns({ label, gas, fee }: ScriptTotal): FlatRecord {
  return {
    script: label,
    script_total_gas: gas,
    script_total_l1_wei: fee?.l1,
    script_total_fee_wei: fee?.total,
  }
}

function percent(fraction: number | undefined): number | undefined {
  return fraction && Number((100 * fraction).toFixed(4))
}

function l1Percent(fee: Fee | undefined): number | undefined {
  return fee?.total ? percent(Number(fee.l1) / Number(fee.total)) : undefined
}

function sideBySideData({ pricedAt, rows }: SideBySide) {
  return {
    pricedAt: pricedAt.name,
    rows: rows.map(({ id, kind, agreement, results }) => ({
      id,
      kind,
      verdict: agreement,
      environments: results.map(({ environment, measurement, commonFee, agreement }) => ({
        name: environment.name,
        verdict: agreement,
        gas: measurement.gas,
        fee: measurement.fee,
        commonFee,
      })),
    })),
  }
}

function recordOf(measurement: Measurement, run: Run): FlatRecord {
  const { id, label, environment, kind, gas, size, fee, code, latency, lifecycle } = measurement
  return {
    environment,
    tier: run.environments.find(({ name }) => name === environment)?.tier,
    id,
    label,
    kind,
    gas_estimate: gas?.estimate,
    gas_used: gas?.used,
    gas_intrinsic: gas?.intrinsic,
    gas_execution: gas?.execution,
    size_raw: size?.raw,
    size_compressed: size?.compressed,
    code_size: code?.size,
    fee_l2_wei: fee?.l2,
    fee_l1_wei: fee?.l1,
    fee_l1_quote_wei: fee?.l1Quote,
    fee_operator_wei: fee?.operator,
    fee_total_wei: fee?.total,
    latency_mean_ms: latency?.mean,
    latency_median_ms: latency?.median,
    latency_p95_ms: latency?.p95,
    latency_samples: latency?.count,
    inclusion_median_ms: (lifecycle ?? measurement.throughput)?.inclusion?.median,
    logs: measurement.logs?.count,
    transactions_per_second: measurement.throughput?.perSecond,
    reverted: measurement.reverted,
    transaction_hash: measurement.transactionHash,
    l1_share_percent: l1Percent(fee),
    contract: measurement.callee?.contract,
    function: measurement.callee?.function,
    variant: measurement.variant,
    no_gas_reason: measurement.missing?.['gas.used'],
    caveats: measurement.caveats?.map((caveat) => caveat.code).join(' '),
  }
}
