import type { Address, Hex } from 'viem'
import { creates, failed, type TracedCall } from '../../../evm/call-tree.js'
import { byCheatcode, cheatcodeOf } from './checked.js'
import { addressAt, bytesAt, wordAt } from './vm.js'

/** What the cheatcodes so far have done that bears on the gas of a call. */
export type CheatcodeState = {
  /** Gas metering is off. */
  paused: boolean
  /** Addresses for which forge answers some calls itself. */
  mocked: ReadonlySet<string>
  /** Addresses, each followed by a selector, whose calls run another contract's code. */
  redirected: ReadonlySet<string>
  /** The coinbase that the test set, which is warm in a transaction. */
  coinbase?: Address
  /** What the test set for itself. Only a read sees them: a transaction of forge's has zeros. */
  gasPrice?: bigint
  baseFee?: bigint
  /** An access list goes with every transaction. */
  accessList?: boolean
  /** An EIP-7702 delegation goes with the next write. */
  delegation?: boolean
  /** forge answers the next creation itself. */
  interceptsCreation?: boolean
  /** The cheatcode for which forge loads each slot just before the code does. Nothing ends that. */
  warmsSlots?: string
  /** The selectors of the cheatcodes whose effect is not known. */
  unchecked: Hex[]
  /** The test switched to a fork of its own. */
  ownFork: boolean
  /** The test switched to other execution rules. */
  ownRules: boolean
}

/** Before any cheatcode. */
export const NO_CHEATCODES: CheatcodeState = {
  paused: false,
  mocked: new Set(),
  redirected: new Set(),
  unchecked: [],
  ownFork: false,
  ownRules: false,
}

type Effect = (input: Hex, state: CheatcodeState) => Partial<CheatcodeState>

const mocks: Effect = (input, { mocked }) => ({ mocked: new Set(mocked).add(addressAt(input, 0)) })

const effectOf = byCheatcode<Effect>({
  pauseGasMetering: () => ({ paused: true }),
  resumeGasMetering: () => ({ paused: false }),
  resetGasMetering: () => ({ paused: false }),
  mockCall: mocks,
  mockCalls: mocks,
  mockCallRevert: mocks,
  mockFunction: (input, { redirected }) => ({
    redirected: new Set(redirected).add(addressAt(input, 0) + bytesAt(input, 2).slice(2, 10)),
  }),
  clearMockedCalls: () => ({ mocked: new Set() }),
  coinbase: (input) => ({ coinbase: addressAt(input, 0) }),
  interceptInitcode: () => ({ interceptsCreation: true }),
  txGasPrice: (input) => ({ gasPrice: BigInt(wordAt(input, 0)) }),
  fee: (input) => ({ baseFee: BigInt(wordAt(input, 0)) }),
  accessList: () => ({ accessList: true }),
  noAccessList: () => ({ accessList: false }),
  attachDelegation: () => ({ delegation: true }),
  signAndAttachDelegation: () => ({ delegation: true }),
  startStateDiffRecording: () => ({ warmsSlots: 'startStateDiffRecording' }),
  setArbitraryStorage: () => ({ warmsSlots: 'setArbitraryStorage' }),
  createSelectFork: () => ({ ownFork: true }),
  selectFork: () => ({ ownFork: true }),
  setEvmVersion: () => ({ ownRules: true }),
})

/** The state after a cheatcode. One that is not known may have done something before it failed. */
export function afterCheatcode(state: CheatcodeState, call: TracedCall): CheatcodeState {
  const { input } = call
  if (!cheatcodeOf(call))
    return { ...state, unchecked: [...new Set(state.unchecked).add(input.slice(0, 10) as Hex)] }
  const effect = failed(call) ? undefined : effectOf(call)
  return effect ? { ...state, ...effect(input, state) } : state
}

/** The state after a call by the test, which uses up what was meant for one of its type. */
export function afterCall(state: CheatcodeState, call: TracedCall): CheatcodeState {
  if (state.delegation && call.type === 'CALL') return { ...state, delegation: false }
  return state.interceptsCreation && creates(call) ? { ...state, interceptsCreation: false } : state
}
