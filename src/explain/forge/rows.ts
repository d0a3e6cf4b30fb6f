import { allCalls, halted, type TracedCall } from '../../evm/call-tree.js'
import { isPrecompile } from '../../evm/precompiles.js'
import { VM } from '../../foundry/tests/cheatcodes/vm.js'
import type { Explained, GasOutcome } from '../../results/explanation.js'
import { type IdentifiedCall, missingSource } from '../calls.js'
import { type PlacedCalls, partOfCall, toExplanation } from '../frames.js'
import { placeCalls } from '../place.js'
import type { CallRecord } from '../record.js'

/** What a forge test's measurement is of. */
export type Row =
  | { kind: 'call'; call: TracedCall; gas: GasOutcome }
  /** What the test, whose call this is, does inside itself. */
  | { kind: 'internal'; call: TracedCall; gas: bigint }
  /** What lies between two cheatcodes somewhere in the test. */
  | { kind: 'region'; call: TracedCall; gas: bigint; start: TracedCall; stop: TracedCall }

/** Explains one measurement from the recorded steps of its test. Without them it is split by call. */
export function explainRow(
  row: Row,
  callees: Map<TracedCall, IdentifiedCall>,
  records?: Map<TracedCall, CallRecord>,
): Explained {
  const { call } = row
  const placed = { callees, partsOf: records && placeCalls(callees, records) }
  const missing = missingSource(allCalls(call), callees)
  if (row.kind === 'call')
    return { explanation: toExplanation(call, placed, row.gas, Number(row.gas.used)), missing }
  if (row.kind === 'region') return { missing, ...explainRegion(row, placed) }
  const staysInside = (inner: TracedCall) =>
    (inner.to === call.to || inner.type === 'DELEGATECALL' || isPrecompile(inner.to)) &&
    !halted(inner)
  return { explanation: partOfCall(call, placed, Number(row.gas), { keeps: staysInside }), missing }
}

function explainRegion(
  { call, gas, start, stop }: Row & { kind: 'region' },
  placed: PlacedCalls,
): Explained {
  const holder = allCalls(call).find(({ calls }) => calls.includes(start) && calls.includes(stop))
  if (!holder) return { missing: 'the region starts and stops in different calls' }
  const between = [holder.calls.indexOf(start), holder.calls.indexOf(stop)] as const
  const keeps = ({ to }: TracedCall) => to !== VM
  return { explanation: partOfCall(holder, placed, Number(gas), { keeps, between }) }
}
