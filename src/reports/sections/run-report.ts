import { type SideBySide, sideBySide } from '../../compare/agreement.js'
import { caveatIf, distinctCaveats, runCaveats } from '../../results/caveats.js'
import type { EnvironmentTag } from '../../results/environment-tag.js'
import type { Measurement } from '../../results/measurement.js'
import type { Run } from '../../results/run.js'
import type { FlatRecord, Report } from '../view.js'
import { environmentSection } from './environment-section.js'
import { sideBySideSection, sideBySideVerdict } from './side-by-side-section.js'

/** One run: a section for each environment, then all of them side by side. */
export function runReport(run: Run): Report {
  const across = sideBySide(run)
  const sections = run.environments.map((environment) => environmentSection(run, environment))
  if (across) sections.push(sideBySideSection(across))
  if (run.notes) sections.push({ title: 'Notes', lines: run.notes.split(/\r?\n/), tables: [] })
  if (sections.length === 0) sections.push({ title: 'Nothing was measured.', tables: [] })
  const about = [run.git?.commit?.slice(0, 7), run.startedAt?.slice(0, 10), run.region]
  return {
    title: ['forkbench run', ...about.filter(Boolean)].join(' · '),
    verdict: across && sideBySideVerdict(across),
    sections,
    caveats: distinctCaveats([...runCaveats(run), ...acrossCaveats(run.environments)]),
    data: { ...run, sideBySide: across && sideBySideData(across) },
    records: () => run.measurements.map((measurement) => recordOf(measurement, run)),
  }
}

function acrossCaveats(environments: EnvironmentTag[]) {
  const differences = (key: 'tier' | 'block' | 'hardfork' | 'chainId') => {
    const known = environments.filter((environment) => environment[key] !== undefined)
    if (new Set(known.map((environment) => environment[key])).size < 2) return undefined
    return known.map((environment) => `${environment.name}: ${environment[key]}`).join(', ')
  }
  const [tiers, chains, blocks, rules] = (['tier', 'chainId', 'block', 'hardfork'] as const).map(
    differences,
  )
  return [
    ...caveatIf(
      tiers,
      'DIFFERENT_TIERS',
      `Different tiers (${tiers}): their latencies are shown, but measure different things.`,
    ),
    ...caveatIf(chains, 'DIFFERENT_CHAINS', `Different chains (${chains}).`),
    ...caveatIf(blocks, 'DIFFERENT_BLOCKS', `Different blocks (${blocks}): state may differ.`),
    ...caveatIf(rules, 'DIFFERENT_HARDFORKS', `Different hardforks (${rules}).`),
  ]
}

function sideBySideData({ pricedAt, rows }: SideBySide) {
  return {
    pricedAt: pricedAt.name,
    rows: rows.map(({ id, kind, agreement, readings }) => ({
      id,
      kind,
      verdict: agreement,
      environments: readings.map(({ environment, measurement, commonFee, agreement }) => ({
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
  }
}
