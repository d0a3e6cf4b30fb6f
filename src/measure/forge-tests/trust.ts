import { bytesOf } from '../../environments/request.js'
import type { Rules } from '../../environments/rules.js'
import { calldataFloor } from '../../fees/intrinsic.js'
import type { TestCall } from '../../foundry/tests/calls.js'
import { creates, halted } from '../../foundry/tests/trace.js'
import type { Caveat } from '../../results/values.js'
import { intrinsicGasOf, type SplitGas } from '../transaction/gas.js'

/** No transaction can burn more than this on Base, so more shows forge's own limit. */
const MOST_BURNED = 2 ** 24

/** What the chain allows, and the names of its contracts that are not exactly the real ones. */
export type Limits = { rules: Rules; codeSizeLimit: number; approximate?: Record<string, string> }

/** Why forge's gas for a call is not what a transaction would use; `undefined` when it is. */
export function whyNoGas(call: TestCall, isolated: boolean): string | undefined {
  const { trace } = call
  if (!isolated) return "the test's own `forge-config` turns isolation off"
  if (call.mocked === 'itself') return 'the call is mocked'
  if (call.paused) return 'gas metering was paused'
  if (trace.kind === 'DELEGATECALL' || trace.kind === 'CALLCODE')
    return "a delegatecall runs in the test's storage, and cannot be a transaction"
  if (!call.topLevel)
    return 'it was made inside a call of the test to itself, which forge runs as one transaction'
  const attached = call.cheatcodes.attached?.what
  if (attached === 'delegation' || (attached && !ranAsTransaction(call)))
    return `forge leaves out the gas of the ${attached} that the test attached`
  if (halted(trace) || call.burned > MOST_BURNED)
    return "an exception burned its gas, so the figure would be that of the test's gas limit"
  // forge reports nothing for a transaction that used more than the call was given.
  if (ranAsTransaction(call) && trace.gas_used < intrinsicGasOf(transactionOf(call)))
    return 'the test gave it less gas than it needs as a transaction'
  return undefined
}

/** forge runs the other kinds inside the test's own transaction, and gives their code's gas alone. */
export function ranAsTransaction({ trace, byCheatcode }: TestCall): boolean {
  return trace.kind === 'CALL' || (trace.kind === 'CREATE' && !byCheatcode)
}

/** Whether the call's outcome shows that there was code at its address. */
export function ranCode(call: TestCall): boolean {
  const { output, gas_used, data } = call.trace
  if (output !== '0x') return true
  if (!call.topLevel || !ranAsTransaction(call)) return gas_used > 0
  const idle = [0n, intrinsicGasOf(transactionOf(call)), calldataFloor(bytesOf(data))]
  return !idle.includes(BigInt(gas_used))
}

/** The fields that the call would have as a transaction. */
export function transactionOf({ trace }: TestCall) {
  const to = creates(trace) ? undefined : trace.address
  return { type: 'eip1559', to, data: trace.data, value: BigInt(trace.value) }
}

/** What to keep in mind about a call's figure. */
export function caveatsOn(
  call: TestCall,
  gas: SplitGas,
  { rules, codeSizeLimit, approximate = {} }: Limits,
): Caveat[] {
  const { trace, cheatcodes, reached } = call
  const standIns = [trace.address, ...reached].flatMap((address) => approximate[address] ?? [])
  const caveats: [unknown, string, string][] = [
    [cheatcodes.ownRules, 'OWN_RULES', 'The test set other rules with `vm.setEvmVersion`.'],
    [
      call.mocked,
      'MOCKED_CALLEE',
      "A call beneath it is mocked, so the figure lacks the real contract's gas.",
    ],
    [
      call.usesCheatcodes,
      'CHEATCODE_INSIDE',
      'It uses a cheatcode, which no transaction can, so the figure is a guide only.',
    ],
    [
      cheatcodes.attached,
      'ATTACHED_FIELDS',
      'The test attached an access list, which the size and the L1 fee leave out.',
    ],
    [
      creates(trace) && !ranAsTransaction(call),
      'DEPLOYED_IN_TEST',
      'forge ran this deployment inside the test, with a salt or through `deployCode`. It is priced as a plain creation, and state that the test had touched was warm.',
    ],
    [
      rules.gasCap && gas.used > rules.gasCap,
      'OVER_GAS_CAP',
      `It needs more than the chain's cap of ${rules.gasCap} gas, so the chain would refuse it.`,
    ],
    [
      creates(trace) && trace.success && trace.output.length / 2 - 1 > codeSizeLimit,
      'OVER_SIZE_LIMIT',
      `Its code is over the limit of ${codeSizeLimit} bytes, so the chain would refuse it.`,
    ],
    [
      gas.floor && gas.work === undefined,
      'WORK_UNDER_FLOOR',
      'It pays the calldata floor, under which forge does not show its work, so the gate sees a rise only once that passes the floor.',
    ],
    [
      standIns.length > 0,
      'PREDEPLOY_APPROXIMATE',
      `The local chain's ${standIns[0]} is not the same code as Base's, so gas spent in it differs a little. A fork gives the exact figure.`,
    ],
  ]
  return caveats.flatMap(([applies, code, message]) => (applies ? { code, message } : []))
}
