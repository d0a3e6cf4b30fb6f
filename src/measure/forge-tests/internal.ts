import { bytesOf } from '../../environments/request.js'
import { halted } from '../../evm/call-tree.js'
import { calldataFloor, intrinsicGas } from '../../evm/intrinsic.js'
import { isPrecompile } from '../../evm/precompiles.js'
import { cheatcodeOf } from '../../foundry/tests/cheatcodes/checked.js'
import { type ForgeCall, selectorIn } from '../../foundry/tests/trace.js'
import type { Caveat } from '../../results/values.js'
import type { Figures } from '../session.js'
import type { CallContext, Caller } from './call-row.js'

const UNDER_FLOOR: Caveat = {
  code: 'WORK_UNDER_FLOOR',
  message:
    'A call of the test to itself pays the calldata floor, under which forge does not show its work, so the gate sees a rise there only once that passes the floor.',
}

/**
 * Adds up the gas that a test spends inside itself: in its own frame, its calls to itself, linked
 * libraries and precompiles. The gas of the contracts that it calls is left out, as is intrinsic gas.
 */
export function followInternalGas(
  test: ForgeCall,
  { state, isolated }: Caller,
  { behaviour, rules }: CallContext,
) {
  /** Whether each call above the present one runs inside the test. */
  const inside = [true]
  /** The first four bytes of each call to the test contract. */
  const selectors = new Set([selectorIn(test)])
  let gas = test.gasUsed
  let isUnderFloor = false

  function visit(call: ForgeCall, depth: number): void {
    const isInternal = call.to === test.to || call.type === 'DELEGATECALL' || isPrecompile(call.to)
    inside[depth] = inside[depth - 1] === true && isInternal && !halted(call)
    if (!inside[depth - 1]) return
    if (call.to === test.to) selectors.add(selectorIn(call))
    // What the test was charged before a reset, or would have been during a pause, is not in its gas.
    if (depth === 1 && cheatcodeOf(call) === 'resetGasMetering') gas = test.gasUsed
    if (state.cheatcodes.paused) return
    if (!inside[depth]) gas -= halted(call) ? call.gas : call.gasUsed
    else if (isolated && depth === 1 && call.type === 'CALL') leaveOutTransaction(call)
  }

  function leaveOutTransaction({ input, gasUsed, refund }: ForgeCall): void {
    const data = bytesOf(input)
    gas -= Math.min(gasUsed, Number(intrinsicGas({ data })))
    if (!behaviour.gasBeforeRefund) gas += refund
    isUnderFloor ||=
      rules.calldataFloor && input !== '0x' && BigInt(gasUsed) === calldataFloor(data)
  }

  function figures(): Figures {
    const row = { kind: 'internal', forgeTest: true } as const
    if (gas <= 0) return { ...row, missing: { 'gas.used': 'gas metering was paused or reset' } }
    return { ...row, gas: { used: BigInt(gas) }, caveats: isUnderFloor ? [UNDER_FLOOR] : undefined }
  }

  return { visit, figures, selectors }
}
