import type { Address, Hex } from 'viem'
import { creates, failed } from '../../evm/call-tree.js'
import type { ForgeBehaviour } from '../behaviour.js'
import { notePrank, type Pranks, takePrank } from './cheatcodes/pranks.js'
import {
  afterCall,
  afterCheatcode,
  type CheatcodeState,
  etchedBy,
  NO_CHEATCODES,
} from './cheatcodes/state.js'
import { VM } from './cheatcodes/vm.js'
import { type ForgeCall, type TraceNode, toForgeCall } from './trace.js'

/** A call that a test made to another contract. */
export type TestCall = {
  /** With all beneath it. Each call's `from` is its pranked sender. */
  trace: ForgeCall
  /** False where the test made it inside a call to itself. */
  topLevel: boolean
  /** forge ran it as a transaction. It runs the others inside the test's, and gives their code's gas. */
  isolated: boolean
  /** As they stood when it began. */
  cheatcodes: CheatcodeState
  /** forge answered this call itself, or some call beneath it. */
  mocked?: 'itself' | 'beneath' | undefined
  /** Gas metering was off for some of it. */
  paused: boolean
}

/** What a test can see of the chain that its trace does not show again. */
export type TestState = {
  cheatcodes: CheatcodeState
  pranks: Pranks
  /** The code that set-up and the test have put in place, with the code that created it. */
  code: Map<Address, { code: Hex; creation?: Hex }>
}

/** The address that a test calls to log. */
export const CONSOLE = '0x000000000000000000636f6e736f6c652e6c6f67'

/** The state before a test contract is deployed. */
export function initialState(): TestState {
  return { cheatcodes: NO_CHEATCODES, pranks: [], code: new Map() }
}

/** A copy that a test can change, leaving its contract's set-up as it was for the next. */
export function copyState({ cheatcodes, pranks, code }: TestState): TestState {
  return { cheatcodes, pranks: [...pranks], code: new Map(code) }
}

/** How forge ran the tests, and whether to keep their whole traces. */
export type FollowOptions = { behaviour: ForgeBehaviour; keepTraces?: boolean | undefined }

/**
 * Follows traces node by node and updates `state`. Unless traces are kept, it holds one of the test's
 * calls at a time: take it with `finish` before visiting a node that `endsCall`, and after the last.
 */
export function followCalls(state: TestState, { behaviour, keepTraces }: FollowOptions) {
  /** The calls above the present one, from the test down. */
  const stack: ForgeCall[] = []
  /** The outermost calls so far, when traces are kept. */
  const roots: ForgeCall[] = []
  let open: TestCall | undefined
  let openDepth = 0

  function finish(): TestCall | undefined {
    const done = open
    open = undefined
    return done
  }

  const endsCall = ({ trace }: TraceNode) => open !== undefined && trace.depth <= openDepth

  function visit(node: TraceNode): ForgeCall {
    const { depth } = node.trace
    const call = toForgeCall(node)
    if (endsCall(node)) finish()
    stack.length = depth
    if (open || keepTraces) (stack.at(-1)?.calls ?? roots).push(call)
    if (call.to === VM) applyCheatcode(state, call, stack)
    else if (call.to !== CONSOLE) applyCall(state, call, stack)

    if (open) noteBeneath(open, call, state.cheatcodes)
    else if (leavesTheTest(call, stack)) {
      open = begin(call, stack, state.cheatcodes, behaviour)
      openDepth = depth
      state.cheatcodes = afterCall(state.cheatcodes)
    }
    stack.push(call)
    return call
  }

  return { endsCall, finish, visit, roots }
}

function leavesTheTest({ to }: ForgeCall, [test]: ForgeCall[]): boolean {
  return test !== undefined && to !== VM && to !== CONSOLE && to !== test.to
}

function begin(
  trace: ForgeCall,
  stack: ForgeCall[],
  cheatcodes: CheatcodeState,
  { isolatesDeployCode }: ForgeBehaviour,
): TestCall {
  const byCheatcode = stack.at(-1)?.to === VM
  const topLevel = stack.length === (byCheatcode ? 2 : 1)
  const isIsolatedKind =
    trace.type === 'CALL' || (trace.type === 'CREATE' && (!byCheatcode || isolatesDeployCode))
  return {
    trace,
    topLevel,
    isolated: topLevel && isIsolatedKind,
    cheatcodes,
    mocked: isMocked(trace, cheatcodes) ? 'itself' : undefined,
    paused: cheatcodes.paused,
  }
}

function noteBeneath(open: TestCall, call: ForgeCall, cheatcodes: CheatcodeState): void {
  open.paused ||= cheatcodes.paused
  if (isMocked(call, cheatcodes)) open.mocked ??= 'beneath'
}

/** A call that forge answers uses no gas, which no contract's code can do. */
function isMocked({ to, input, gasUsed }: ForgeCall, { mocked, redirected }: CheatcodeState) {
  return (mocked.has(to) && gasUsed === 0) || redirected.has(to + input.slice(2, 10))
}

function applyCheatcode(state: TestState, call: ForgeCall, stack: ForgeCall[]): void {
  if (failed(call)) return
  notePrank(state.pranks, stack.length, call.from, call.input)
  state.cheatcodes = afterCheatcode(state.cheatcodes, call.input)
  const etched = etchedBy(call.input)
  if (etched) state.code.set(etched.address, { code: etched.code })
}

function applyCall(state: TestState, call: ForgeCall, stack: ForgeCall[]): void {
  // A prank on `vm.deployCode` is for the creation inside it.
  const depth = stack.length - Number(stack.at(-1)?.to === VM)
  const prank = takePrank(state.pranks, depth, call.from)
  if (prank && call.type !== 'DELEGATECALL') call.from = prank.sender
  if (creates(call) && !failed(call))
    state.code.set(call.to, { code: call.output, creation: call.input })
}
