import type { Address, Hex } from 'viem'
import { creates, failed, type TracedCall } from '../../../evm/call-tree.js'
import { isChecked } from './checked.js'
import { addressAt, bySignature, bytesAt, overloads, wordAt } from './vm.js'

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

const MOCK = ['address,bytes', 'address,bytes4', 'address,uint256,bytes', 'address,uint256,bytes4']
const SIGNING = ['address,uint256', 'address,uint256,uint64', 'address,uint256,bool']
const SIGNED = '(uint8,bytes32,bytes32,uint64,address)'

/** The signatures of the cheatcodes for EIP-7702. */
export const DELEGATIONS = {
  sign: overloads('signDelegation', ...SIGNING),
  signAndAttach: overloads('signAndAttachDelegation', ...SIGNING),
  attach: overloads('attachDelegation', SIGNED, `${SIGNED},bool`),
}

const effectOf = bySignature<Effect>([
  [['pauseGasMetering()'], () => ({ paused: true })],
  [['resumeGasMetering()', 'resetGasMetering()'], () => ({ paused: false })],
  [
    [
      ...overloads('mockCall', ...MOCK.map((types) => `${types},bytes`)),
      ...overloads('mockCall', ...MOCK.map((types) => `${types},bytes,bool`)),
      ...overloads('mockCalls', ...MOCK.map((types) => `${types},bytes[]`)),
      ...overloads('mockCallRevert', ...MOCK.map((types) => `${types},bytes`)),
    ],
    (input, { mocked }) => ({ mocked: new Set(mocked).add(addressAt(input, 0)) }),
  ],
  [
    ['mockFunction(address,address,bytes)'],
    (input, { redirected }) => ({
      redirected: new Set(redirected).add(addressAt(input, 0) + bytesAt(input, 2).slice(2, 10)),
    }),
  ],
  [['coinbase(address)'], (input) => ({ coinbase: addressAt(input, 0) })],
  [['clearMockedCalls()'], () => ({ mocked: new Set() })],
  [['interceptInitcode()'], () => ({ interceptsCreation: true })],
  [['txGasPrice(uint256)'], (input) => ({ gasPrice: BigInt(wordAt(input, 0)) })],
  [['fee(uint256)'], (input) => ({ baseFee: BigInt(wordAt(input, 0)) })],
  [['accessList((address,bytes32[])[])'], () => ({ accessList: true })],
  [['noAccessList()'], () => ({ accessList: false })],
  [[...DELEGATIONS.attach, ...DELEGATIONS.signAndAttach], () => ({ delegation: true })],
  [['startStateDiffRecording()'], () => ({ warmsSlots: 'startStateDiffRecording' })],
  [
    overloads('setArbitraryStorage', 'address', 'address,bool'),
    () => ({ warmsSlots: 'setArbitraryStorage' }),
  ],
  [
    [
      ...overloads('createSelectFork', 'string', 'string,uint256', 'string,bytes32'),
      'selectFork(uint256)',
    ],
    () => ({ ownFork: true }),
  ],
  [['setEvmVersion(string)'], () => ({ ownRules: true })],
])

const etchIn = bySignature([[['etch(address,bytes)'], true]])

/** Whether a cheatcode sets its caller's gas back to none used. */
export const resetsGas = bySignature([[['resetGasMetering()'], true]])

/** The state after a cheatcode. One that is not known may have done something before it failed. */
export function afterCheatcode(state: CheatcodeState, call: TracedCall): CheatcodeState {
  const { input } = call
  if (!isChecked(input))
    return { ...state, unchecked: [...new Set(state.unchecked).add(input.slice(0, 10) as Hex)] }
  const effect = failed(call) ? undefined : effectOf(input)
  return effect ? { ...state, ...effect(input, state) } : state
}

/** The state after a call by the test, which uses up what was meant for one of its type. */
export function afterCall(state: CheatcodeState, call: TracedCall): CheatcodeState {
  if (state.delegation && call.type === 'CALL') return { ...state, delegation: false }
  return state.interceptsCreation && creates(call) ? { ...state, interceptsCreation: false } : state
}

/** The code that a cheatcode puts at an address, if it is `vm.etch`. */
export function etchedBy(input: Hex): { address: Address; code: Hex } | undefined {
  return etchIn(input) ? { address: addressAt(input, 0), code: bytesAt(input, 1) } : undefined
}
