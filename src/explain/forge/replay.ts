import { bytesOf } from '../../environments/request.js'
import { creates, failed, type TracedCall } from '../../evm/call-tree.js'
import { intrinsicGas } from '../../evm/intrinsic.js'
import { OP } from '../../evm/opcodes.js'
import type { ForgeBehaviour } from '../../foundry/behaviour.js'
import { VM } from '../../foundry/tests/cheatcodes/vm.js'
import type { CodeOfCalls } from '../code.js'
import {
  type Caller,
  type Replay,
  runCall,
  runInner,
  runTransaction,
  warmUp,
} from '../evm/replay.js'
import type { StepListener } from '../steps.js'
import { applyCheatcode, asExpected, type Cheatable } from './cheatcodes.js'

/** The chain of a test contract. Once its set-up has run there, each of its tests can be. */
export type Fixture = Pick<Replay, 'state' | 'block'> & { behaviour: ForgeBehaviour }

/** The outermost calls of a set-up or of a test, and the code that they and those beneath ran. */
export type Roots = { roots: TracedCall[]; code: CodeOfCalls }

/** What forge gives a test contract unless `initial_balance` is set. */
const INITIAL_BALANCE = 2n ** 96n - 1n

/** What forge adds to a call's gas to make it a transaction's. */
const ALLOWANCE = 21_000

const DEAF: StepListener = { enter: () => () => {}, hashed() {} }

/** Runs a test contract's deployment and `setUp` again. It throws a `ReplayError` if it cannot. */
export function replaySetUp(fixture: Fixture, setUp: Roots): Fixture {
  const { state } = fixture
  // So that Solidity's check for code lets a call to a cheatcode through.
  state.account(BigInt(VM)).code = '0x00'
  const contract = setUp.roots.findLast(creates)
  if (contract) state.account(BigInt(contract.to)).balance = INITIAL_BALANCE
  for (const root of setUp.roots) runRoot(fixture, root, setUp.code, DEAF)
  return fixture
}

/**
 * Runs a test again, and leaves the fixture as it was. It gives the gas of the test's own
 * transaction, which unlike that of its calls may not be forge's: what is warm in it after a
 * cheatcode is forge's own affair.
 */
export function replayTest(
  fixture: Fixture,
  { roots, code }: Roots,
  listener: StepListener,
): number {
  const own = { ...fixture, block: { ...fixture.block } }
  const revert = fixture.state.checkpoint()
  try {
    return roots.map((root) => runRoot(own, root, code, listener)).at(-1) ?? 0
  } finally {
    revert()
  }
}

function runRoot(
  { state, block, behaviour }: Fixture,
  root: TracedCall,
  code: CodeOfCalls,
  listener: StepListener,
) {
  const replay: Replay & Cheatable = { state, block, code, listener, onCall }

  function onCall(call: TracedCall, caller: Caller): TracedCall {
    const isTop = caller.machine.call === root
    if (call.to === VM) {
      applyCheatcode(replay, call)
      for (const creation of call.calls)
        run(creation, caller, isTop && behaviour.isolatesDeployCode)
      return call
    }
    const isExpected = failed(call) && BigInt(replay.expectsRevert ?? -1) === caller.machine.address
    if (isExpected) replay.expectsRevert = undefined
    run(call, caller, isTop)
    return isExpected ? asExpected(call) : call
  }

  /** As `forge test --isolate` does: a read starts cold, and a write is a transaction. */
  function run(call: TracedCall, caller: Caller, isolates: boolean): void {
    if (isolates && call.type === 'STATICCALL') {
      state.cool()
      state.access(block[OP.COINBASE] ?? 0n)
    }
    const isTransaction = isolates && (call.type === 'CALL' || call.type === 'CREATE')
    if (!isTransaction || call.gasUsed === 0 || code.get(call) === '0x') {
      runInner(replay, call, caller)
      return
    }
    const sender = state.account(BigInt(call.from))
    state.set(sender, 'nonce', sender.nonce + 1)
    const intrinsic = Number(intrinsicGas({ data: bytesOf(call.input), creates: creates(call) }))
    runTransaction(replay, call, {
      intrinsic,
      gas: call.gas + ALLOWANCE - intrinsic,
      gasBeforeRefund: behaviour.gasBeforeRefund,
    })
  }

  block[OP.ORIGIN] = BigInt(root.from)
  return state.transact(() => {
    warmUp(replay, root)
    return runCall(replay, root)
  })
}
