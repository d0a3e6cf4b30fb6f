import type { Hex } from 'viem'
import { toFunctionSelector } from 'viem/utils'
import type { CallTrace } from './trace.js'

/** The address that a test calls for a cheatcode. */
export const VM = '0x7109709ecfa91a80626ff3989d68f67f5b1dd12d'

/** What the cheatcodes so far have done that bears on the gas of a call. */
export type CheatcodeState = {
  /** Gas metering is off. */
  paused: boolean
  /** Addresses for which forge answers some calls itself. */
  mocked: ReadonlySet<string>
  /** Addresses, each followed by a selector, whose calls run another contract's code. */
  redirected: ReadonlySet<string>
  /** The coinbase that the test set, which is warm in a transaction. */
  coinbase?: Hex
  /** The sender of the test's next call, or with `lasting` of all its calls. */
  prank?: { sender: Hex; lasting: boolean }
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

type Effect = (state: CheatcodeState, address: Hex, data: Hex) => Partial<CheatcodeState>

const overloads = (name: string, ...parameters: string[]) =>
  parameters.map((types) => `${name}(${types})`)

const MOCK = ['address,bytes', 'address,bytes4', 'address,uint256,bytes', 'address,uint256,bytes4']
const PRANK = ['address', 'address,address', 'address,bool', 'address,address,bool']
const DELEGATION = ['(uint8,bytes32,bytes32,uint64,address)']

const EFFECTS: [signatures: string[], effect: Effect][] = [
  [['pauseGasMetering()'], () => ({ paused: true })],
  [['resumeGasMetering()', 'resetGasMetering()'], () => ({ paused: false })],
  [
    [
      ...overloads('mockCall', ...MOCK.map((types) => `${types},bytes`)),
      ...overloads('mockCall', ...MOCK.map((types) => `${types},bytes,bool`)),
      ...overloads('mockCalls', ...MOCK.map((types) => `${types},bytes[]`)),
      ...overloads('mockCallRevert', ...MOCK.map((types) => `${types},bytes`)),
    ],
    ({ mocked }, address) => ({ mocked: new Set(mocked).add(address) }),
  ],
  [
    ['mockFunction(address,address,bytes)'],
    ({ redirected }, address, data) => ({
      redirected: new Set(redirected).add(address + data.slice(wordAt(4), wordAt(4) + 8)),
    }),
  ],
  [['coinbase(address)'], (_, coinbase) => ({ coinbase })],
  [['clearMockedCalls()'], () => ({ mocked: new Set() })],
  [overloads('prank', ...PRANK), (_, sender) => ({ prank: { sender, lasting: false } })],
  [overloads('startPrank', ...PRANK), (_, sender) => ({ prank: { sender, lasting: true } })],
  [['stopPrank()'], () => ({ prank: undefined })],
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
]

const effects = new Map(
  EFFECTS.flatMap(([signatures, effect]) =>
    signatures.map((signature) => [toFunctionSelector(signature) as string, effect] as const),
  ),
)

const ETCH = toFunctionSelector('etch(address,bytes)')

/** The state after a call to `VM`. */
export function afterCheatcode(state: CheatcodeState, { data }: CallTrace): CheatcodeState {
  const effect = effects.get(data.slice(0, 10))
  return effect ? { ...state, ...effect(state, firstAddress(data), data) } : state
}

/** The state after a call by the test, which uses up what was meant for one call. */
export function afterCall(state: CheatcodeState): CheatcodeState {
  const { prank, attached } = state
  if (!prank && !attached) return state
  return {
    ...state,
    prank: prank?.lasting ? prank : undefined,
    attached: attached?.lasting ? attached : undefined,
  }
}

/** The code that a call to `VM` puts at an address, if it is `vm.etch`. */
export function etchedBy({ data }: CallTrace): { address: Hex; code: Hex } | undefined {
  if (!data.startsWith(ETCH)) return undefined
  const length = Number.parseInt(data.slice(wordAt(2), wordAt(3)), 16)
  return { address: firstAddress(data), code: `0x${data.slice(wordAt(3), wordAt(3) + 2 * length)}` }
}

/** Where an argument word starts in the hex of calldata. */
function wordAt(index: number): number {
  return 10 + 64 * index
}

function firstAddress(data: Hex): Hex {
  return `0x${data.slice(34, 74)}`
}
