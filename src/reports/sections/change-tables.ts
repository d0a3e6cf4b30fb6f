import type { Change } from '../../compare/change.js'
import { whyNoGas } from '../../compare/gated-figures.js'
import { feeDifference } from '../../fees/total.js'
import { nameOf } from '../../results/ids.js'
import { formatPercent, signed } from '../../results/units.js'
import { someOf } from '../../results/words.js'
import type { Cell, Column, Row, Table } from '../view.js'
import {
  changeCell,
  columnsOf,
  feeCells,
  feeChangeCells,
  numberCell,
  type Pricing,
} from './cells.js'
import { type ChangeGroup, groupChanges, isDeployment, siteKey, toGroup } from './change-groups.js'
import {
  describeMismatch,
  functionOf,
  reachedBy,
  shortener,
  testOf,
  withoutLongList,
} from './comparison-words.js'
import { causeNotes, flameOf, siteName } from './explanation.js'

/** About what one screen holds. Up to this many measurements of bench files keep their labels. */
export const MOST_ROWS = 20

/** Beside changed calls, a few deployments are enough to show that the code grew. */
const MOST_DEPLOYMENTS = 2

const COLUMNS: Column[] = [
  ...columnsOf('Gas before', 'Gas after', 'Change', '%'),
  { title: 'Fee', detail: true },
  ...columnsOf('Fee change', 'Fiat'),
]

/** The count and the range need the room of the column for the gas before. */
const GROUP_COLUMNS = [
  { title: 'Calls' },
  ...COLUMNS.with(0, { title: 'Gas before', detail: true }),
]

const DOUBTS = {
  match: 'the match is in doubt: these may be different calls',
  'test-changed': 'in doubt: its test changed too',
}

/** A row for each function and cause, of which text shows `most`. HTML also has each call. */
export function changeTables(
  title: string,
  changes: Change[] = [],
  { most, ...pricing }: Pricing & { most: number },
): Table[] {
  const benches = changes.filter(({ entry }) => !entry.forgeTest)
  const groups = groupChanges(changes, benches.length <= MOST_ROWS)
  const shorten = shortener(groups.map(({ lead }) => functionOf(lead.entry)))
  const grouped = groups.length < changes.length
  const rows = groups.map((group, at) => ({
    ...(hasOwnLabel(group)
      ? nameOf(group.lead.entry)
      : { label: shorten(functionOf(group.lead.entry)) }),
    cells: [...(grouped ? [numberCell(group.changes.length)] : []), ...cellsOf(group, pricing)],
    flame: flameOf(group.lead.entry),
    notes: [
      ...reasonNotes(group, groups[at - 1]),
      ...callerNotes(group, groups[at - 1]),
      ...figureNotes(group),
    ],
  }))
  const calls = groups.filter(({ lead }) => !isDeployment(lead)).length
  const textRows = calls > 0 ? Math.min(most, calls + MOST_DEPLOYMENTS) : most
  if (!grouped) return [{ title, columns: COLUMNS, rows, textRows }]
  const single = groups.flatMap((group) => group.changes).map((each) => callRow(each, pricing))
  return [
    { title, columns: GROUP_COLUMNS, rows, textRows },
    { title: `${title}, call by call`, columns: COLUMNS, rows: single, folded: true, detail: true },
  ]
}

/** Measurements that did not change, or that one side lacks, each with its gas and its fee. */
export function steadyTable(title: string, changes: Change[], pricing: Pricing): Table {
  const rows = changes.map(({ entry, gas, fee }): Row => {
    const { total, share } = feeCells(fee.head ?? fee.base, pricing)
    const absent = gas.delta === undefined ? whyNoGas(entry) : undefined
    return {
      ...nameOf(entry),
      cells: [numberCell(gas.head ?? gas.base), total],
      flame: flameOf(entry),
      notes: absent ? [`no gas${gas.head === undefined ? '' : ' to gate'}: ${absent}`] : undefined,
      share,
    }
  })
  return { title, columns: columnsOf('Gas', 'Fee'), rows }
}

function callRow(change: Change, pricing: Pricing): Row {
  const group = toGroup([change])
  const notes = [...reasonNotes(group), ...figureNotes(group)]
  return {
    ...nameOf(change.entry),
    cells: cellsOf(group, pricing),
    flame: flameOf(change.entry),
    notes,
  }
}

function hasOwnLabel({ lead, changes }: ChangeGroup): boolean {
  return !lead.entry.forgeTest && changes.length === 1
}

function cellsOf({ lead, changes }: ChangeGroup, pricing: Pricing): Row['cells'] {
  const { gas, fee } = lead
  const delta = shownDelta(lead)
  const fraction =
    gas.base && delta !== undefined ? Number(delta) / Math.abs(Number(gas.base)) : undefined
  const feeChange =
    lead.status === 'moved' ? undefined : fee.base && fee.head && feeDifference(fee.head, fee.base)
  return [
    numberCell(gas.base),
    numberCell(gas.head),
    rangeCell(changes),
    changeCell(fraction, formatPercent),
    feeCells(fee.head, pricing).total,
    ...feeChangeCells(feeChange, pricing),
  ]
}

/** What the gate judged, but for a row that the tests moved: there it judged nothing. */
function shownDelta({ status, gas }: Change): bigint | undefined {
  return status === 'moved' ? (gas.head ?? 0n) - (gas.base ?? 0n) : gas.delta
}

/** `+22,100`, or `+5,000 to +22,100`. It sorts by the end that is further from zero. */
function rangeCell(changes: Change[]): Cell | undefined {
  const deltas = changes.flatMap((change) => shownDelta(change) ?? []).sort((a, b) => Number(a - b))
  const ends = [...new Set([...deltas.slice(0, 1), ...deltas.slice(-1)])]
  ends.sort((a, b) => Math.abs(Number(a)) - Math.abs(Number(b)))
  const furthest = changeCell(ends.at(-1))
  return furthest && { ...furthest, text: ends.map(signed).join(' to ') }
}

/** Why the row changed. A cause that the row above has is only pointed to. */
function reasonNotes({ lead, causes }: ChangeGroup, above?: ChangeGroup): string[] {
  const shown = isDeployment(lead) ? causes.slice(0, 1) : causes
  const said = new Set(above?.causes.filter(({ place }) => place).map(siteKey))
  const { fresh = [], repeated } = Object.groupBy(shown, (cause) =>
    said.has(siteKey(cause)) ? 'repeated' : 'fresh',
  )
  return [
    describeMismatch(lead),
    lead.doubt && DOUBTS[lead.doubt],
    repeated && `also from ${[...new Set(repeated.map(siteName))].join(' and ')}`,
    ...causeNotes(fresh),
  ].filter((note) => typeof note === 'string')
}

/** Where to look, when the row's name and its cause do not say. */
function callerNotes(group: ChangeGroup, above?: ChangeGroup): string[] {
  const { lead, changes, causes } = group
  const { entry } = lead
  if (entry.kind === 'internal') return []
  const [reached, reachedAbove] = [group, above].map(
    (each) => each && someOf(reachedBy(each.lead), 2),
  )
  const callers = changes.map(({ entry }) => (entry.forgeTest ? testOf(entry) : entry.id))
  const unclear =
    (causes.length === 0 && !isDeployment(lead)) || lead.mismatch || lead.doubt === 'match'
  return [
    reached && reached !== reachedAbove ? `reaches ${reached}` : undefined,
    !hasOwnLabel(group) && unclear && `in ${someOf([...new Set(callers)], 1)}`,
  ].filter((note) => typeof note === 'string')
}

/** What the figures of the largest change do not show. */
function figureNotes({ lead, changes }: ChangeGroup): string[] {
  const { entry, gas, size, work, mismatch, otherArguments } = lead
  const delta = shownDelta(lead)
  const ignored = delta === undefined ? 0n : (gas.head ?? 0n) - (gas.base ?? 0n) - delta
  const source = otherArguments ? 'other arguments' : 'metadata, addresses or prices'
  const reverts = !mismatch && changes.every((each) => each.entry.reverted !== undefined)
  return [
    work?.delta !== undefined && `${signed(work.delta)} gas of work under the calldata floor`,
    // A deployment's size follows its code, as its gas does.
    size.delta &&
      !(entry.kind === 'deploy' && gas.delta) &&
      `${signed(size.delta)} compressed bytes`,
    ignored !== 0n && `not counted: ${signed(ignored)} gas from ${source}`,
    reverts &&
      (changes.length > 1 ? 'all revert' : `reverts: ${withoutLongList(entry.reverted ?? '')}`),
  ].filter((note) => typeof note === 'string')
}
