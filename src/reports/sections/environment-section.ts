import { summarizeFunctions } from '../../compare/functions.js'
import { scriptTotals } from '../../compare/scripts.js'
import { variantRows } from '../../compare/variants.js'
import type { EnvironmentTag } from '../../results/environment-tag.js'
import type { Measurement } from '../../results/measurement.js'
import type { Run } from '../../results/run.js'
import { formatWei } from '../../results/units.js'
import { counted } from '../../results/words.js'
import type { Section } from '../view.js'
import { functionLines, functionTables } from './function-tables.js'
import { skippedTables } from './skipped-tables.js'
import { describePrices, tagOf } from './tag.js'
import { lifecycleTable, logsTable, readTable, throughputTable } from './timed-tables.js'
import { scriptTable, transactionTable } from './transaction-tables.js'
import { userOperationTable } from './user-operation-table.js'
import { variantTables } from './variant-tables.js'

/** Everything that one environment measured, under its tag. */
export function environmentSection(run: Run, environment: EnvironmentTag): Section {
  const here = (each: { environment: string }) => each.environment === environment.name
  const measurements = run.measurements.filter(here)
  const {
    forgeCall = [],
    transaction = [],
    userOperation = [],
    read = [],
    logs = [],
    throughput = [],
  } = Object.groupBy(measurements, tableNameOf)
  const pricing = { prices: environment.prices, fiat: run.fiat }
  const functions = summarizeFunctions(forgeCall)
  const heading = environmentHeading(run, environment)
  return {
    ...heading,
    lines: [...heading.lines, ...forgeTestLines(forgeCall), ...functionLines(functions)],
    tables: [
      ...variantTables(variantRows(measurements, environment.prices), pricing),
      transactionTable(transaction, pricing),
      ...scriptTotals(measurements).map((script) =>
        scriptTable(script, pricing, Boolean(run.failures)),
      ),
      userOperationTable(userOperation, environment, run.fiat),
      readTable(read),
      lifecycleTable(measurements),
      logsTable(logs),
      throughputTable(throughput),
      ...functionTables(functions, { ...environment, ...pricing }),
      { ...transactionTable(forgeCall, pricing), title: 'Single calls', folded: true, textRows: 0 },
      ...skippedTables(run.skipped?.filter(here) ?? []),
    ],
  }
}

/** An environment's name, tag, prices and spending. */
export function environmentHeading(run: Run, environment: EnvironmentTag) {
  const { name, prices, spending } = environment
  const lines = [
    prices && `Prices: ${describePrices(prices)}.`,
    spending && `Spent ${formatWei(spending.spent)} of a budget of ${formatWei(spending.budget)}.`,
    !run.measurements.some((each) => each.environment === name) && 'Nothing was measured.',
  ].filter((line) => typeof line === 'string')
  return { title: name, tag: tagOf(environment), lines }
}

function tableNameOf({ kind, forgeTest, script }: Measurement) {
  if (forgeTest) return 'forgeCall'
  if (script) return 'script'
  return kind === 'write' || kind === 'deploy' || kind === 'send' ? 'transaction' : kind
}

function forgeTestLines(calls: Measurement[]): string[] {
  if (calls.length === 0) return []
  const tests = new Set(calls.map(({ id }) => id.slice(0, id.lastIndexOf(' > '))))
  const made = `${counted(tests.size, 'forge test')} made ${counted(calls.length, 'call')}`
  return [`${made}. None was signed or sent, so none has an estimate.`]
}
