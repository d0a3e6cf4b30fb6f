import { allCalls, halted, type TracedCall } from '../../evm/call-tree.js'
import { isPrecompile } from '../../evm/precompiles.js'
import { VM } from '../../foundry/tests/cheatcodes/vm.js'
import type { Explained, GasOutcome } from '../../results/explanation.js'
import { explainTransaction, missingIn, partOfCall } from '../frames.js'
import type { Recorded } from '../record.js'

/** What a forge test's measurement is of. */
export type Row =
  | { kind: 'call'; call: TracedCall; gas: GasOutcome }
  /** What the test, whose call this is, does inside itself. */
  | { kind: 'internal'; call: TracedCall; gas: bigint }
  /** What lies between two cheatcodes somewhere in the test. */
  | { kind: 'region'; call: TracedCall; gas: bigint; start: TracedCall; stop: TracedCall }

/** Explains one measurement from the steps of its test. */
export function explainRow(row: Row, recorded: Recorded): Explained {
  const { call } = row
  if (row.kind === 'call') return explainTransaction(call, recorded, row.gas, Number(row.gas.used))
  const missing = missingIn(call, recorded)
  if (row.kind === 'internal') {
    const staysInside = (inner: TracedCall) =>
      (inner.to === call.to || inner.type === 'DELEGATECALL' || isPrecompile(inner.to)) &&
      !halted(inner)
    return { explanation: partOfCall(call, recorded, Number(row.gas), staysInside), missing }
  }
  const { start, stop } = row
  const holder = allCalls(call).find(({ calls }) => calls.includes(start) && calls.includes(stop))
  if (!holder) return { missing: 'the region starts and stops in different calls' }
  const between = [holder.calls.indexOf(start), holder.calls.indexOf(stop)] as const
  const keeps = ({ to }: TracedCall) => to !== VM
  return { explanation: partOfCall(holder, recorded, Number(row.gas), keeps, between), missing }
}
