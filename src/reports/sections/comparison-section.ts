import type { Change } from '../../compare/change.js'
import type { EnvironmentComparison } from '../../compare/compare.js'
import type { CodeSizeChange } from '../../compare/contract-changes.js'
import { summarizeFunctions } from '../../compare/functions.js'
import type { GateResult } from '../../compare/gate.js'
import { nameOf } from '../../results/ids.js'
import { holdsTestCode } from '../../results/result-set.js'
import { formatMilliseconds } from '../../results/units.js'
import type { Section, Table } from '../view.js'
import { changeCell, columnsOf, timeCell } from './cells.js'
import { changeTables, MOST_ROWS, steadyTable } from './change-tables.js'
import { codeSizeTable } from './code-sizes.js'
import { describeGate } from './comparison-words.js'
import { functionNotes, functionTables } from './function-tables.js'
import { changeListings } from './listings.js'
import { describePrices, tagOf } from './tag.js'

/** Of changes that ask for no decision, text shows only the largest. */
const FEW_ROWS = 5

/** A comment with no change to show gives the cost of this many of the repo's functions. */
const MAIN_FUNCTIONS = 14

type SectionOptions = {
  /** What to call the base. */
  base: string
  /** Whether to add the repo's functions, as no report of the run itself comes with this one. */
  overview?: boolean
  codeSizes: CodeSizeChange[]
}

/** One environment's changes: regressions, then the rest. What did not change is left to HTML. */
export function comparisonSection(
  { environment, gated, prices, changes }: EnvironmentComparison,
  { gate, head, base: earlier }: GateResult,
  { base, overview, codeSizes }: SectionOptions,
): Section {
  const groups = Object.groupBy(changes, ({ status, mismatch, accepted }) =>
    accepted ? 'accepted' : mismatch ? 'mismatched' : status,
  )
  const pricing = { prices, fiat: head.fiat }
  const all = { ...pricing, most: MOST_ROWS }
  const few = { ...pricing, most: FEW_ROWS }
  const listed = (title: string, members: Change[] = []): Table => ({
    ...steadyTable(title, members, pricing),
    folded: members.length > FEW_ROWS,
    textRows: 2 * FEW_ROWS,
  })
  const timed = Object.groupBy(changes, ({ latency }) =>
    !latency ? 'untimed' : latency.verdict === 'same' ? 'same' : 'moved',
  )
  const changed = [
    ...changeTables(gated ? 'Regressions' : 'Higher, not gated', groups.regressed, all),
    ...changeTables('No longer comparable', groups.mismatched, all),
    ...changeTables('Accepted', groups.accepted, all),
    ...changeTables('Improvements', groups.improved, groups.regressed ? few : all),
    ...changeTables('Within tolerance', groups.tolerated, few),
    ...changeTables('Moved by the tests', groups.moved, few),
  ]
  const anyChanged = changed.some(({ rows }) => rows.length > 0)
  const measured = changes.flatMap(({ entry, status }) => (status === 'removed' ? [] : entry))
  const functions = summarizeFunctions(overview ? measured.filter(({ callee }) => callee) : [])
  const [own] = functionTables(functions, { ...environment, ...pricing }, MAIN_FUNCTIONS)
  const anyInside = changes.some(({ entry, gas }) => gas.delta && holdsTestCode(entry))
  return {
    title: `${environment.name} against ${base}`,
    tag: [...tagOf(environment), ...(gated ? [] : ['not gated'])],
    tables: [
      ...changed,
      codeSizeTable(codeSizes),
      { ...own, folded: anyChanged, detail: anyChanged },
      listed('New', groups.new),
      listed('Removed', groups.removed),
      latencyTable('Latency changes', timed.moved),
      { ...listed('Unchanged', groups.unchanged), folded: true, detail: true },
      { ...listed('No gas to compare', groups.uncompared), folded: true, textRows: 0 },
      { ...latencyTable('Latency within noise', timed.same), folded: true, detail: true },
    ],
    notes: [
      changed.some(({ detail }) => detail) &&
        "A row's gas and fee are of the call that changed most.",
      ...(anyChanged || own.rows.length === 0 ? [] : functionNotes(functions)),
      anyInside && 'Internal and region rows are not transactions, and have no fee.',
      !earlier?.base &&
        groups.regressed?.every(({ causes }) => !causes) &&
        groups.regressed.some(lacksEarlierCauses) &&
        'No cause is named, as the base was measured without --explain. `forkbench run --base <ref> --explain` names it.',
      gated && gate && describeGate(gate),
      prices && `Both sides priced at ${describePrices(prices)}.`,
    ].filter((note) => typeof note === 'string'),
    listings: () => changeListings(changes, head.sources),
  }
}

function lacksEarlierCauses({ entry, before }: Change): boolean {
  return entry.explanation !== undefined && !before?.explanation && !before?.parts
}

function latencyTable(title: string, changes: Change[] = []): Table {
  const rows = changes.flatMap(({ entry, before, latency }) => {
    const [base, head] = [before?.latency, entry.latency]
    if (!base || !head || !latency) return []
    const { verdict, difference, pValue } = latency
    const called = [
      changeCell(difference, formatMilliseconds),
      { text: pValue.toPrecision(1), value: pValue },
      { text: verdict },
    ]
    return {
      ...nameOf(entry),
      cells: [timeCell(base.median), timeCell(head.median), ...(verdict === 'same' ? [] : called)],
      distributions: [
        { name: 'before', distribution: base },
        { name: 'after', distribution: head },
      ],
    }
  })
  const figures = columnsOf('Median before', 'Median after', 'Change', 'p')
  return { title, columns: [...figures, { title: 'Verdict', text: true }], rows }
}
