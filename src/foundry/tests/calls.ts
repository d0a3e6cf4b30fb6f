import type { Address } from 'viem'
import { creates, failed } from '../../evm/call-tree.js'
import { delegateOf } from '../../evm/delegation.js'
import type { ForgeBehaviour } from '../behaviour.js'
import { notePlacedCode, type PlacedCode } from './cheatcodes/placed-code.js'
import { notePrank, type Pranks, takePrank } from './cheatcodes/pranks.js'
import {
  afterCall,
  afterCheatcode,
  type CheatcodeState,
  NO_CHEATCODES,
} from './cheatcodes/state.js'
import { executedCall, isExecuted, type Sent, sentBy } from './cheatcodes/transactions.js'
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
  /** Its `tx.origin`. */
  origin: Address
  /** The cheatcode that sent it, where it is a signed transaction. */
  sent?: Sent | undefined
  /** Whose code its address runs under EIP-7702. */
  delegate?: Address | undefined
  /** As they stood when it began. */
  cheatcodes: CheatcodeState
  /** forge answered this call itself, or some call beneath it. */
  mocked?: 'itself' | 'beneath' | undefined
  /** Gas metering was off for some of it. */
  paused: boolean
}

/** What a test can see of the chain that its trace does not show again. */
export type TestState = PlacedCode & {
  cheatcodes: CheatcodeState
  pranks: Pranks
  /** The senders of the calls that ran as transactions. */
  senders: Set<Address>
  /** One of `senders` at whose address a creation then failed. */
  nonceCollision?: { account: Address } | undefined
}

/** The address that a test calls to log. */
export const CONSOLE = '0x000000000000000000636f6e736f6c652e6c6f67'

/** The state before a test contract is deployed. */
export function initialState(): TestState {
  return {
    cheatcodes: NO_CHEATCODES,
    pranks: [],
    code: new Map(),
    signers: new Map(),
    senders: new Set(),
  }
}

/** A copy that a test can change, leaving its contract's set-up as it was for the next. */
export function copyState(state: TestState): TestState {
  return {
    // A delegation that set-up attached is part of the set-up, not of the test's first write.
    cheatcodes: { ...state.cheatcodes, delegation: false },
    pranks: [...state.pranks],
    code: new Map(state.code),
    signers: new Map(state.signers),
    senders: new Set(state.senders),
  }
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
    const origin =
      call.to === VM || call.to === CONSOLE ? call.from : applyCall(state, call, stack, behaviour)

    if (open) noteBeneath(open, call, state.cheatcodes)
    else if (leavesTheTest(call, stack)) {
      open = { ...begin(call, stack, state, behaviour), origin }
      openDepth = depth
    }
    if (open?.trace === call || creates(call)) state.cheatcodes = afterCall(state.cheatcodes, call)
    noteNonces(state, call, open)
    stack.push(call)
    return call
  }

  return { endsCall, finish, visit, roots }
}

function leavesTheTest(call: ForgeCall, [test]: ForgeCall[]): boolean {
  if (call.to === VM) return isExecuted(call)
  return test !== undefined && call.to !== CONSOLE && call.to !== test.to
}

function begin(
  call: ForgeCall,
  stack: ForgeCall[],
  { cheatcodes, code }: TestState,
  { isolatesDeployCode }: ForgeBehaviour,
): Omit<TestCall, 'origin'> {
  const cheatcode = [stack.at(-1), call].find((each) => each?.to === VM)
  const sent = cheatcode && sentBy(cheatcode)
  const topLevel = stack.length === (cheatcode && cheatcode !== call ? 2 : 1)
  const isIsolatedKind =
    call.type === 'CALL' || (call.type === 'CREATE' && (!cheatcode || isolatesDeployCode))
  return {
    trace: call === cheatcode ? executedCall(call) : call,
    topLevel,
    isolated: topLevel && isIsolatedKind && !sent,
    sent,
    delegate: delegateOf(code.get(call.to)?.code),
    cheatcodes,
    mocked: isMocked(call, cheatcodes) ? 'itself' : undefined,
    paused: cheatcodes.paused,
  }
}

function noteBeneath(open: TestCall, call: ForgeCall, cheatcodes: CheatcodeState): void {
  open.paused ||= cheatcodes.paused
  if (isMocked(call, cheatcodes)) open.mocked ??= 'beneath'
}

/** A call that forge answers uses no gas, which no contract's code can do. */
function isMocked(call: ForgeCall, { mocked, redirected, interceptsCreation }: CheatcodeState) {
  const { to, input, gasUsed } = call
  if (creates(call)) return interceptsCreation
  return (mocked.has(to) && gasUsed === 0) || redirected.has(to + input.slice(2, 10))
}

function applyCheatcode(state: TestState, call: ForgeCall, stack: ForgeCall[]): void {
  state.cheatcodes = afterCheatcode(state.cheatcodes, call)
  if (failed(call)) return
  notePrank(state.pranks, stack.length, call)
  notePlacedCode(state, call)
}

/** Gives the call its pranked sender, and returns the `tx.origin` that it starts with. */
function applyCall(
  state: TestState,
  call: ForgeCall,
  stack: ForgeCall[],
  { isolatesDeployCode }: ForgeBehaviour,
): Address {
  const [test = call, parent] = [stack[0], stack.at(-1)]
  if (creates(call) && !failed(call))
    state.code.set(call.to, { code: call.output, creation: call.input })
  if (parent?.to === VM && sentBy(parent)) return call.from
  // A prank on `vm.deployCode` is for the creation inside it, and still holds after one that ran there.
  const inCheatcode = parent?.to === VM
  const pranks = inCheatcode && !isolatesDeployCode ? [...state.pranks] : state.pranks
  const prank = takePrank(pranks, stack.length - Number(inCheatcode), call.from)
  if (prank && call.type !== 'DELEGATECALL') call.from = prank.sender ?? test.from
  return prank?.origin ?? test.from
}

/** A transaction raises its sender's nonce, and no contract can be created where there is one. */
function noteNonces(state: TestState, call: ForgeCall, open: TestCall | undefined): void {
  if (call.error === 'CreateCollision' && state.senders.has(call.to) && !state.code.has(call.to))
    state.nonceCollision = { account: call.to }
  if (open?.trace === call && open.isolated) state.senders.add(call.from)
}
