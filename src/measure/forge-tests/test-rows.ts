import type { TestCall } from '../../foundry/tests/calls.js'
import type { TestOutcome } from '../../foundry/tests/output.js'
import type { ForgeCall } from '../../foundry/tests/trace.js'
import { createNumbering } from '../../results/ids.js'
import type { Callee } from '../../results/measurement.js'
import type { Caveat } from '../../results/values.js'
import { addCaveats, type CallContext, type Caller, rowOf } from './call-row.js'
import { followInternalGas } from './internal.js'
import { type Row, type UnlabelledCall, withLabels } from './labels.js'
import type { RunsOwnCode } from './own-code.js'
import { followRegions } from './regions.js'
import { uncheckedCheatcodes } from './trust.js'

/** A test that loops longer would make a run file too large to open. */
const MOST_CALLS = 10_000

const LAST_ROW_ONLY: Caveat = {
  code: 'TABLE_LAST_ROW',
  message: 'forge traces only the last row of a table test, so the other rows are not measured.',
}

/** Collects a test's measurements: its calls, then its regions, then its own work. */
export function collectRows(
  test: ForgeCall,
  caller: Caller & { runsOwnCode: RunsOwnCode },
  context: CallContext,
) {
  const calls: UnlabelledCall[] = []
  const internal = followInternalGas(test, caller, context)
  const regions = followRegions()
  /** The callees that are not from the build, with their addresses. */
  const foreign = new Map<Callee, string>()
  let dropped = 0
  let usesOwnLibrary = false

  function visit(call: ForgeCall, depth: number): void {
    internal.visit(call, depth)
    regions.visit(call)
  }

  /** Says whether the call got a row. */
  async function add(call: TestCall): Promise<boolean> {
    const row = await rowOf(call, caller, context)
    if (!row) return false
    usesOwnLibrary ||= call.trace.type === 'DELEGATECALL' && row.callee.origin === 'own'
    if (call.isolated) regions.noteTransaction(row)
    if (calls.length >= MOST_CALLS) {
      dropped++
      return false
    }
    calls.push(row)
    if (!row.callee.source) foreign.set(row.callee, call.trace.to)
    return true
  }

  function finish(outcome: TestOutcome): Row[] {
    for (const [callee, address] of foreign)
      callee.knownAs = labelOf(address, outcome) ?? callee.knownAs
    if (dropped > 0) addCaveats(calls.at(-1) as UnlabelledCall, [tooManyCalls(dropped)])
    // A test that only calls contracts gets no row for itself, which would move with their ABIs.
    const hasOwnWork =
      outcome.status === 'Success' &&
      (usesOwnLibrary || internal.selectors.values().some(caller.runsOwnCode))
    const others = regions.rows.slice(0, MOST_CALLS)
    if (hasOwnWork) others.push({ label: '(internal)', ...internal.figures() })
    const unchecked = uncheckedCheatcodes(caller.state.cheatcodes, context.artifacts)
    for (const row of others) addCaveats(row, unchecked)
    const rows = [...withLabels(calls), ...others]
    const numbered = createNumbering()
    for (const row of rows) row.label = numbered(row.label)
    if ('Table' in outcome.kind) for (const row of rows) addCaveats(row, [LAST_ROW_ONLY])
    return rows
  }

  return { visit, add, finish, regions: regions.bounds }
}

function labelOf(address: string, { labeled_addresses: labels = {} }: TestOutcome) {
  return Object.entries(labels).find(([labelled]) => labelled.toLowerCase() === address)?.[1]
}

function tooManyCalls(dropped: number): Caveat {
  const message = `Only the test's first ${MOST_CALLS} calls are measured; it made ${dropped} more.`
  return { code: 'CALLS_DROPPED', message }
}
