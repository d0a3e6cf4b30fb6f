import { summarizeFunctions } from '../../compare/functions.js'
import { scriptTotals } from '../../compare/scripts.js'
import { variantRows } from '../../compare/variants.js'
import type { EnvironmentTag } from '../../results/environment-tag.js'
import type { Measurement } from '../../results/measurement.js'
import { holdsTestCode } from '../../results/result-set.js'
import { LEFT_OUT_BY_NAME, type Run } from '../../results/run.js'
import { formatWei } from '../../results/units.js'
import { counted } from '../../results/words.js'
import type { Section, Table } from '../view.js'
import { columnsOf, numberCell } from './cells.js'
import { functionOf } from './comparison-words.js'
import { describeIdleTests } from './coverage-words.js'
import { flameOf } from './explanation.js'
import { functionNotes, functionTables } from './function-tables.js'
import { runListings } from './listings.js'
import { measurementRow } from './measurement-row.js'
import { skippedTables, testsTable } from './skipped-tables.js'
import { describePrices, tagOf } from './tag.js'
import { lifecycleTable, logsTable, readTable, throughputTable } from './timed-tables.js'
import { scriptTable, transactionTable } from './transaction-tables.js'
import { userOperationTable } from './user-operation-table.js'
import { variantTables } from './variant-tables.js'

/** With a line for each contract, this is about what one screen holds. */
const MOST_FUNCTIONS = 20

/** Everything that one environment measured, under its tag. */
export function environmentSection(run: Run, environment: EnvironmentTag): Section {
  const here = (each: { environment: string }) => each.environment === environment.name
  const measurements = run.measurements.filter(here)
  const {
    forgeCall = [],
    insideTest = [],
    transaction = [],
    userOperation = [],
    read = [],
    logs = [],
    throughput = [],
  } = Object.groupBy(measurements, tableNameOf)
  const skipped = run.skipped?.filter(here) ?? []
  const pricing = { prices: environment.prices, fiat: run.fiat }
  const functions = summarizeFunctions([...forgeCall, ...insideTest])
  const heading = environmentHeading(run, environment)
  return {
    ...heading,
    lines: [...heading.lines, ...forgeTestLines(forgeCall, run)],
    tables: [
      ...variantTables(variantRows(measurements, environment.prices), pricing),
      transactionTable(transaction, pricing),
      ...scriptTotals(measurements).map((script) =>
        scriptTable(script, pricing, Boolean(run.failures)),
      ),
      userOperationTable(userOperation, pricing),
      readTable(read),
      lifecycleTable(measurements),
      logsTable(logs),
      throughputTable(throughput),
      ...functionTables(functions, { ...environment, ...pricing }, MOST_FUNCTIONS),
      insideTestTable(insideTest, functions.some(({ origin }) => origin === 'own') ? 5 : 15),
      { ...transactionTable(forgeCall, pricing), title: 'Single calls', folded: true, textRows: 0 },
      testsTable('Tests that measured nothing', run.unmeasured?.filter(here)),
      testsTable('Tests left out by name', run.leftOut?.filter(here)),
      ...skippedTables(skipped.filter(({ reason }) => reason !== LEFT_OUT_BY_NAME)),
    ],
    notes: [...functionNotes(functions), ...heading.notes],
    listings: () => runListings(measurements, run.sources),
  }
}

/** An environment's name, tag, prices and spending. */
export function environmentHeading(run: Run, environment: EnvironmentTag) {
  const { name, prices, spending } = environment
  const lines = [
    spending && `Spent ${formatWei(spending.spent)} of a budget of ${formatWei(spending.budget)}.`,
    !run.measurements.some((each) => each.environment === name) && 'Nothing was measured.',
  ].filter((line) => typeof line === 'string')
  const notes = prices ? [`Prices: ${describePrices(prices)}.`] : []
  return { title: name, tag: tagOf(environment), lines, notes }
}

function tableNameOf(measurement: Measurement) {
  const { kind, forgeTest, script } = measurement
  if (holdsTestCode(measurement)) return 'insideTest'
  if (forgeTest) return 'forgeCall'
  if (script) return 'script'
  return kind === 'write' || kind === 'deploy' || kind === 'send' ? 'transaction' : kind
}

function forgeTestLines(calls: Measurement[], run: Run): string[] {
  const tests = new Set(calls.map(({ id }) => id.slice(0, id.lastIndexOf(' > '))))
  const made = `${counted(tests.size, 'forge test')} made ${counted(calls.length, 'call')}.`
  return [calls.length > 0 && made, describeIdleTests(run)].filter(
    (line) => typeof line === 'string',
  )
}

/** The dearest first. A library's suite can have hundreds, so text shows only a few. */
function insideTestTable(measurements: Measurement[], textRows: number): Table {
  const rows = measurements
    .toSorted((a, b) => Number(b.gas?.used ?? 0n) - Number(a.gas?.used ?? 0n))
    .map((each) => {
      const row = measurementRow({ ...each, explanation: undefined }, [numberCell(each.gas?.used)])
      return { ...row, group: undefined, label: functionOf(each), flame: flameOf(each) }
    })
  return {
    title: 'Inside tests (not transactions, no fee)',
    columns: columnsOf('Gas'),
    rows,
    textRows,
  }
}
