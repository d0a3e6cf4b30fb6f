import { bytesOf } from '../../environments/request.js'
import type { Rules } from '../../environments/rules.js'
import { allCalls, creates, failed, halted } from '../../evm/call-tree.js'
import { calldataFloor } from '../../evm/intrinsic.js'
import { sizeOfCode, TRANSACTION_GAS_CAP } from '../../evm/limits.js'
import type { Artifacts } from '../../foundry/artifacts.js'
import type { TestCall } from '../../foundry/tests/calls.js'
import type { CheatcodeState } from '../../foundry/tests/cheatcodes/state.js'
import { VM } from '../../foundry/tests/cheatcodes/vm.js'
import type { ForgeCall } from '../../foundry/tests/trace.js'
import { caveatsOf } from '../../results/caveats.js'
import type { Caveat } from '../../results/values.js'
import { functionNameOf } from '../abi/functions.js'
import { intrinsicGasOf, type SplitGas } from '../transaction/gas.js'

/** What the chain allows, and the names of its contracts that are not exactly the real ones. */
export type Limits = { rules: Rules; codeSizeLimit: number; approximate?: Record<string, string> }

/** Why forge's gas for a call is not what a transaction would use; `undefined` when it is. */
export function whyNoGas(call: TestCall, isolated: boolean): string | undefined {
  const { trace, cheatcodes, sent } = call
  if (!isolated) return "the test's own `forge-config` turns isolation off"
  if (call.mocked === 'itself') return 'the call is mocked'
  if (call.paused) return 'gas metering was paused'
  if (trace.type === 'DELEGATECALL' || trace.type === 'CALLCODE')
    return "a delegatecall runs in the test's storage, and cannot be a transaction"
  if (!call.topLevel)
    return 'it was made inside a call of the test to itself, which forge runs as one transaction'
  if (cheatcodes.warmsSlots)
    return `after \`vm.${cheatcodes.warmsSlots}\` forge charges every slot as warm`
  if (sent && sent.cheatcode !== 'broadcastRawTransaction')
    return `forge does not show the gas of a transaction that \`vm.${sent.cheatcode}\` runs`
  if (sent ? sent.delegates : cheatcodes.delegation && trace.type === 'CALL')
    return 'forge leaves out the gas of the delegation that goes with it'
  if (cheatcodes.accessList && !call.isolated && !sent)
    return 'forge leaves out the gas of the access list that the test attached'
  // No transaction can burn more than the cap, so more shows forge's own limit.
  const burnsLimit = (each: ForgeCall) => halted(each) && each.gasUsed > TRANSACTION_GAS_CAP
  if (halted(trace) || allCalls(trace).some(burnsLimit))
    return "an exception burned its gas, so the figure would be that of the test's gas limit"
  // forge reports nothing for a transaction that used more than the call was given.
  if (call.isolated && trace.gasUsed < intrinsicGasOf(transactionOf(call)))
    return 'the test gave it less gas than it needs as a transaction'
  return undefined
}

/** Whether the call's outcome shows that there was code at its address. */
export function ranCode(call: TestCall): boolean {
  const { output, gasUsed, input } = call.trace
  if (output !== '0x') return true
  if (!call.isolated) return gasUsed > 0
  const idle = [0n, intrinsicGasOf(transactionOf(call)), calldataFloor(bytesOf(input))]
  return !idle.includes(BigInt(gasUsed))
}

/** The fields that the call would have as a transaction. */
export function transactionOf({ trace, sent }: TestCall) {
  const to = creates(trace) ? undefined : trace.to
  return {
    type: 'eip1559',
    to,
    data: trace.input,
    value: trace.value,
    accessList: sent?.accessList,
  }
}

/** What to keep in mind about a call's figure. */
export function caveatsOn(
  call: TestCall,
  gas: SplitGas,
  { rules, codeSizeLimit, approximate = {} }: Limits,
): Caveat[] {
  const { trace, cheatcodes } = call
  const reached = allCalls(trace).map(({ to }) => to)
  const approximated = reached.flatMap((address) => approximate[address] ?? [])
  return caveatsOf({
    OWN_RULES: cheatcodes.ownRules && 'The test set other rules with `vm.setEvmVersion`.',
    MOCKED_CALLEE:
      call.mocked && "A call beneath it is mocked, so the figure lacks the real contract's gas.",
    CHEATCODE_INSIDE:
      reached.includes(VM) &&
      'It uses a cheatcode, which no transaction can, so the figure is a guide only.',
    ATTACHED_FIELDS:
      cheatcodes.accessList &&
      !call.sent &&
      'The test attached an access list, which the size and the L1 fee leave out.',
    DEPLOYED_IN_TEST:
      creates(trace) &&
      !call.isolated &&
      !call.sent &&
      'forge ran this deployment inside the test, with a salt or through `deployCode`. It is priced as a plain creation, and state that the test had touched was warm.',
    OVER_GAS_CAP:
      rules.gasCap &&
      gas.used > rules.gasCap &&
      `It needs more than the chain's cap of ${rules.gasCap} gas, so the chain would refuse it.`,
    OVER_SIZE_LIMIT:
      creates(trace) &&
      !failed(trace) &&
      sizeOfCode(trace.output) > codeSizeLimit &&
      `Its code is over the limit of ${codeSizeLimit} bytes, so the chain would refuse it.`,
    WORK_UNDER_FLOOR:
      gas.floor &&
      gas.work === undefined &&
      'It pays the calldata floor, under which forge does not show its work, so the gate sees a rise only once that passes the floor.',
    PREDEPLOY_APPROXIMATE:
      approximated.length > 0 &&
      `The local chain's ${approximated[0]} is not the same code as Base's, so gas spent in it differs a little. A fork gives the exact figure.`,
  })
}

/** A caveat for each cheatcode so far whose effect is not known, named by the repo's own `Vm`. */
export function uncheckedCheatcodes({ unchecked }: CheatcodeState, artifacts: Artifacts): Caveat[] {
  return unchecked.map((selector) => {
    const [name] = artifacts.all().flatMap(({ abi }) => functionNameOf(abi, selector) ?? [])
    const cheatcode = name ? `\`vm.${name}\`` : `the cheatcode ${selector}`
    return {
      code: 'CHEATCODE_UNCHECKED',
      message: `The test used ${cheatcode}, whose effect on gas forkbench has not checked.`,
    }
  })
}
