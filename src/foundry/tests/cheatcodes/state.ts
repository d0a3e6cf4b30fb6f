import type { Address, Hex } from 'viem'
import { addressAt, bySignature, bytesAt, overloads } from './vm.js'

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
  /** What was attached to the next transaction, beyond its data and value. */
  attached?: { what: 'access list' | 'delegation'; lasting: boolean }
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
  ownFork: false,
  ownRules: false,
}

type Effect = (input: Hex, state: CheatcodeState) => Partial<CheatcodeState>

const MOCK = ['address,bytes', 'address,bytes4', 'address,uint256,bytes', 'address,uint256,bytes4']
const DELEGATION = ['(uint8,bytes32,bytes32,uint64,address)']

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
  [
    ['accessList((address,bytes32[])[])'],
    () => ({ attached: { what: 'access list', lasting: true } }),
  ],
  [['noAccessList()'], () => ({ attached: undefined })],
  [
    [
      ...overloads('attachDelegation', ...DELEGATION, `${DELEGATION},bool`),
      ...overloads(
        'signAndAttachDelegation',
        'address,uint256',
        'address,uint256,uint64',
        'address,uint256,bool',
      ),
    ],
    () => ({ attached: { what: 'delegation', lasting: false } }),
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

/** The state after a cheatcode. */
export function afterCheatcode(state: CheatcodeState, input: Hex): CheatcodeState {
  const effect = effectOf(input)
  return effect ? { ...state, ...effect(input, state) } : state
}

/** The state after a call by the test, which uses up what was meant for one call. */
export function afterCall(state: CheatcodeState): CheatcodeState {
  return state.attached?.lasting === false ? { ...state, attached: undefined } : state
}

/** The code that a cheatcode puts at an address, if it is `vm.etch`. */
export function etchedBy(input: Hex): { address: Address; code: Hex } | undefined {
  return etchIn(input) ? { address: addressAt(input, 0), code: bytesAt(input, 1) } : undefined
}
