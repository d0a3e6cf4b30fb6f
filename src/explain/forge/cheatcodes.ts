import type { Hex } from 'viem'
import { creates, failed, type TracedCall } from '../../evm/call-tree.js'
import { OP } from '../../evm/opcodes.js'
import { byCheatcode } from '../../foundry/tests/cheatcodes/checked.js'
import { prankedOrigin } from '../../foundry/tests/cheatcodes/pranks.js'
import { bytesAt, wordAt } from '../../foundry/tests/cheatcodes/vm.js'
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

const pranks: Effect = ({ block }, call) => {
  if (prankedOrigin(call)) block[OP.ORIGIN] = undefined
}

const setsNonce: Effect = ({ state }, call) =>
  state.set(state.account(word(call, 0)), 'nonce', Number(word(call, 1)))

const expectsRevert: Effect = (replay, { from }) => (replay.expectsRevert = from)

/**
 * Any other cheatcode is taken to change nothing. Where one does, the calls that see the change do
 * not go as they were traced, and forge is asked for the test's steps.
 */
const effectOf = byCheatcode<Effect>({
  warp: setsBlock(OP.TIMESTAMP),
  roll: setsBlock(OP.NUMBER),
  fee: setsBlock(OP.BASEFEE),
  chainId: setsBlock(OP.CHAINID),
  coinbase: setsBlock(OP.COINBASE),
  txGasPrice: setsBlock(OP.GASPRICE),
  prevrandao: setsBlock(OP.PREVRANDAO),
  prank: pranks,
  startPrank: pranks,
  setNonce: setsNonce,
  setNonceUnsafe: setsNonce,
  expectRevert: expectsRevert,
  expectPartialRevert: expectsRevert,
  deal: ({ state }, call) => state.set(state.account(word(call, 0)), 'balance', word(call, 1)),
  etch: ({ state }, call) =>
    state.set(state.account(word(call, 0)), 'code', bytesAt(call.input, 1)),
  store: ({ state }, call) => state.store(word(call, 0), word(call, 1), word(call, 2)),
  load: ({ state }, call) => state.load(word(call, 0), word(call, 1)),
  // Solidity calls no address without code, so forge gives it some.
  mockCall({ state }, call) {
    const account = state.account(word(call, 0))
    if (account.code === '0x') state.set(account, 'code', '0x00')
  },
})

/** Does in a replay what a cheatcode did in the test. */
export function applyCheatcode(replay: Cheatable, call: TracedCall): void {
  if (!failed(call)) effectOf(call)?.(replay, call)
}

/** What forge gives the caller in place of a revert that was expected. */
const DUMMY_OUTPUT: Hex = `0x${'00'.repeat(8192)}`
const DUMMY_ADDRESS: Hex = `0x${'1'.padStart(40, '0')}`

/** A call as its caller sees it end, once it has reverted as `vm.expectRevert` expected. */
export function asExpected(call: TracedCall): TracedCall {
  const seen = creates(call) ? { to: DUMMY_ADDRESS } : { output: DUMMY_OUTPUT }
  return { ...call, ...seen, error: undefined }
}
