import { bySize, type Change } from '../../compare/change.js'
import type { EnvironmentComparison } from '../../compare/compare.js'
import { feeDifference } from '../../compare/fee-difference.js'
import { whyNoGas } from '../../compare/gated-figures.js'
import type { Fee } from '../../fees/total.js'
import type { GateSettings } from '../../results/gate-options.js'
import { nameOf } from '../../results/ids.js'
import type { Run } from '../../results/run.js'
import { formatMilliseconds, formatNumber, formatPercent } from '../../results/units.js'
import { counted } from '../../results/words.js'
import type { Row, Section, Table } from '../view.js'
import {
  changeCell,
  columnsOf,
  costOf,
  feeCell,
  feeChangeCell,
  fiatChangeCell,
  numberCell,
  signed,
  timeCell,
} from './cells.js'
import { withSummary } from './comparison-summary.js'
import { describeGate, describeMismatch } from './comparison-words.js'
import { causeNote, flameOf } from './explanation.js'
import { describePrices, tagOf } from './tag.js'

type Pricing = Pick<EnvironmentComparison, 'prices'> & Pick<Run, 'fiat'>

const CHANGED = columnsOf(
  'Gas before',
  'Gas after',
  'Change',
  '%',
  'Size',
  'Fee',
  'Fee change',
  'Fiat',
)
const STEADY = columnsOf('Gas', 'Fee')

/** One environment's changes: regressions, then the rest, each with its largest first. */
export function comparisonSection(
  { environment, gated, prices, changes, notMeasured }: EnvironmentComparison,
  { base, fiat, gate }: { base: string; fiat?: Run['fiat']; gate: GateSettings | false },
): Section {
  const groups = Object.groupBy(changes, ({ status, mismatch, accepted }) =>
    mismatch ? 'mismatched' : accepted ? 'accepted' : status,
  )
  const changed = (title: string, members: Change[] = []): Table[] =>
    withSummary(members.sort(bySize), {
      title,
      columns: CHANGED,
      rows: members.map((change) => changedRow(change, { prices, fiat })),
    })
  const steady = (title: string, members: Change[] = []): Table => ({
    title,
    columns: STEADY,
    rows: members.map((change) => steadyRow(change, { prices })),
  })
  const listed = (title: string, members: Change[] = []) =>
    withSummary(members, steady(title, members))
  const timed = Object.groupBy(changes, ({ latency }) =>
    !latency ? 'untimed' : latency.verdict === 'same' ? 'same' : 'moved',
  )
  return {
    title: `${environment.name} against ${base}`,
    tag: [...tagOf(environment), ...(gated ? [] : ['not gated'])],
    lines: [
      gated && gate && describeGate(gate),
      prices && `Both sides priced at ${describePrices(prices)}.`,
      notMeasured > 0 && `${counted(notMeasured, 'measurement')} of the base did not run.`,
    ].filter((line) => typeof line === 'string'),
    tables: [
      ...changed(gated ? 'Regressions' : 'Higher, not gated', groups.regressed),
      ...changed('No longer comparable', groups.mismatched),
      ...changed('Accepted rises', groups.accepted),
      ...changed('Improvements', groups.improved),
      ...changed('Within tolerance', groups.tolerated),
      ...listed('New', groups.new),
      ...listed('Removed', groups.removed),
      latencyTable('Latency changes', timed.moved),
      { ...steady('Unchanged', groups.unchanged), folded: true },
      { ...steady('No gas to compare', groups.uncompared), folded: true },
      { ...latencyTable('Latency within noise', timed.same), folded: true },
    ],
  }
}

function changedRow(change: Change, pricing: Pricing): Row {
  const { entry, gas, size, fee } = change
  const fraction =
    gas.base && gas.delta !== undefined ? Number(gas.delta) / Math.abs(Number(gas.base)) : undefined
  const share = fee.head && costOf(fee.head, pricing.prices)
  return {
    ...nameOf(entry),
    cells: [
      numberCell(gas.base),
      numberCell(gas.head),
      changeCell(gas.delta, formatNumber),
      changeCell(fraction, formatPercent),
      changeCell(size.delta || undefined, (bytes) => `${formatNumber(bytes)} B`),
      fee.head && share && feeCell(fee.head.total, share),
      ...(fee.base && fee.head ? feeChangeCells(fee.base, fee.head, pricing) : []),
    ],
    notes: changeNotes(change),
    flame: flameOf(entry),
    share,
  }
}

function changeNotes(change: Change): string[] {
  const { entry, gas, work, mismatch, accepted, causes = [] } = change
  const ignored = gas.delta === undefined ? 0n : (gas.head ?? 0n) - (gas.base ?? 0n) - gas.delta
  return [
    mismatch && `${describeMismatch(change)}${accepted ? ', which the new baseline accepts' : ''}`,
    work?.delta !== undefined && `${signed(work.delta)} gas of work under the calldata floor`,
    ...causes.map(causeNote),
    ignored !== 0n && `not counted: ${signed(ignored)} gas from metadata, addresses or prices`,
    !mismatch && entry.reverted !== undefined && `reverts: ${entry.reverted}`,
  ].filter((note) => typeof note === 'string')
}

function feeChangeCells(base: Fee, head: Fee, { prices, fiat }: Pricing): Row['cells'] {
  const change = feeDifference(head, base)
  return [feeChangeCell(change, prices), fiatChangeCell(change, prices, fiat)]
}

function steadyRow({ entry, gas, fee }: Change, { prices }: Pricing): Row {
  const paid = fee.head ?? fee.base
  const share = paid && costOf(paid, prices)
  const { group, label } = nameOf(entry)
  const absent = gas.delta === undefined ? whyNoGas(entry) : undefined
  return {
    group,
    label,
    cells: [numberCell(gas.head ?? gas.base), paid && share && feeCell(paid.total, share)],
    flame: flameOf(entry),
    notes: absent ? [`no gas${gas.head === undefined ? '' : ' to gate'}: ${absent}`] : undefined,
    share,
  }
}

function latencyTable(title: string, changes: Change[] = []): Table {
  const rows = changes.flatMap(({ entry, before, latency }): Row[] => {
    const [base, head] = [before?.latency, entry.latency]
    if (!base || !head || !latency) return []
    const { verdict, difference, pValue } = latency
    const called = verdict !== 'same'
    return [
      {
        ...nameOf(entry),
        cells: [
          timeCell(base.median),
          timeCell(head.median),
          called ? changeCell(difference, formatMilliseconds) : undefined,
          called ? { text: pValue.toPrecision(1), value: pValue } : undefined,
          called ? { text: verdict } : undefined,
        ],
        distributions: [
          { name: 'before', distribution: base },
          { name: 'after', distribution: head },
        ],
      },
    ]
  })
  const figures = columnsOf('Median before', 'Median after', 'Change', 'p')
  return { title, columns: [...figures, { title: 'Verdict', text: true }], rows }
}
