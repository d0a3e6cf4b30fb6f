import type { Hex } from 'viem'
import { creates, failed, type TracedCall } from '../../evm/call-tree.js'
import { OP } from '../../evm/opcodes.js'
import {
  addressAt,
  bySignature,
  bytesAt,
  overloads,
  wordAt,
} from '../../foundry/tests/cheatcodes/vm.js'
import type { Replay } from '../evm/replay.js'

/** What a cheatcode can change in a replay. */
export type Cheatable = Pick<Replay, 'state' | 'block'> & {
  /** The contract whose next call `vm.expectRevert` is for. */
  expectsRevert?: string | undefined
}

type Effect = (replay: Cheatable, call: TracedCall) => unknown

const word = ({ input }: TracedCall, index: number) => BigInt(wordAt(input, index))

const setsBlock =
  (opcode: number): Effect =>
  ({ block }, call) =>
    (block[opcode] = word(call, 0))

const REVERTS = ['', 'bytes', 'bytes4'].flatMap((data) =>
  ['', 'address', 'uint64', 'address,uint64'].map((rest) => [data, rest].filter(Boolean).join()),
)
const MOCKS = ['bytes', 'bytes4', 'uint256,bytes', 'uint256,bytes4']

/**
 * Any other cheatcode is taken to change nothing. Where one does, the calls that see the change do
 * not go as they were traced, and forge is asked for the test's steps.
 */
const effectOf = bySignature<Effect>([
  [['warp(uint256)'], setsBlock(OP.TIMESTAMP)],
  [['roll(uint256)'], setsBlock(OP.NUMBER)],
  [['fee(uint256)'], setsBlock(OP.BASEFEE)],
  [['chainId(uint256)'], setsBlock(OP.CHAINID)],
  [['coinbase(address)'], setsBlock(OP.COINBASE)],
  [['txGasPrice(uint256)'], setsBlock(OP.GASPRICE)],
  [overloads('prevrandao', 'bytes32', 'uint256'), setsBlock(OP.PREVRANDAO)],
  [
    ['prank', 'startPrank'].flatMap((name) =>
      overloads(name, 'address,address', 'address,address,bool'),
    ),
    ({ block }) => (block[OP.ORIGIN] = undefined),
  ],
  [
    ['deal(address,uint256)'],
    ({ state }, call) => state.set(state.account(word(call, 0)), 'balance', word(call, 1)),
  ],
  [
    ['setNonce(address,uint64)', 'setNonceUnsafe(address,uint64)'],
    ({ state }, call) => state.set(state.account(word(call, 0)), 'nonce', Number(word(call, 1))),
  ],
  [
    ['etch(address,bytes)'],
    ({ state }, call) => state.set(state.account(word(call, 0)), 'code', bytesAt(call.input, 1)),
  ],
  [
    ['store(address,bytes32,bytes32)'],
    ({ state }, call) => state.store(word(call, 0), word(call, 1), word(call, 2)),
  ],
  [['load(address,bytes32)'], ({ state }, call) => state.load(word(call, 0), word(call, 1))],
  [
    overloads('mockCall', ...MOCKS.map((types) => `address,${types},bytes`)),
    // Solidity calls no address without code, so forge gives it some.
    ({ state }, { input }) => {
      const account = state.account(BigInt(addressAt(input, 0)))
      if (account.code === '0x') state.set(account, 'code', '0x00')
    },
  ],
  [
    [
      ...overloads('expectRevert', ...REVERTS),
      ...overloads('expectPartialRevert', 'bytes4', 'bytes4,address'),
    ],
    (replay, { from }) => (replay.expectsRevert = from),
  ],
])

/** Does in a replay what a cheatcode did in the test. */
export function applyCheatcode(replay: Cheatable, call: TracedCall): void {
  if (!failed(call)) effectOf(call.input)?.(replay, call)
}

/** What forge gives the caller in place of a revert that was expected. */
const DUMMY_OUTPUT: Hex = `0x${'00'.repeat(8192)}`
const DUMMY_ADDRESS: Hex = `0x${'1'.padStart(40, '0')}`

/** A call as its caller sees it end, once it has reverted as `vm.expectRevert` expected. */
export function asExpected(call: TracedCall): TracedCall {
  const seen = creates(call) ? { to: DUMMY_ADDRESS } : { output: DUMMY_OUTPUT }
  return { ...call, ...seen, error: undefined }
}
