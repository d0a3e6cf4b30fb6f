import type { Address } from 'viem'
import { creates, depositOf, failed } from '../../evm/call-tree.js'
import { addCodeDependent } from '../../evm/code-dependent.js'
import { delegateOf } from '../../evm/delegation.js'
import type { ForgeBehaviour } from '../behaviour.js'
import { type PlacedCode, placingBy } from './cheatcodes/placed-code.js'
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
  nonceCollision: Address | undefined
  /** The addresses and hashes that a comment in the source can move. */
  codeDependent: Set<string>
  /** The gas so far, less code deposits: a measure of the trace's length. */
  work: number
}

/** The address that a test calls to log. */
const CONSOLE = '0x000000000000000000636f6e736f6c652e6c6f67'

/** Where a trace starts: at nothing, or at a copy of what its contract's set-up left. */
function stateAfter(setUp: TestState | undefined): TestState {
  return {
    // A delegation that set-up attached is part of the set-up, not of the test's first write.
    cheatcodes: { ...NO_CHEATCODES, ...setUp?.cheatcodes, delegation: false },
    pranks: [...(setUp?.pranks ?? [])],
    code: new Map(setUp?.code),
    signers: new Map(setUp?.signers),
    senders: new Set(setUp?.senders),
    nonceCollision: setUp?.nonceCollision,
    codeDependent: new Set(setUp?.codeDependent),
    work: setUp?.work ?? 0,
  }
}

/**
 * Follows traces node by node and updates `state`. Unless traces are kept, it holds one of the test's
 * calls at a time: take it with `endedBy` before visiting each node, and after the last.
 */
export function followCalls(behaviour: ForgeBehaviour, keepTraces: boolean, setUp?: TestState) {
  const state = stateAfter(setUp)
  /** The calls above the present one, from the test down. */
  const stack: ForgeCall[] = []
  /** The outermost calls so far, when traces are kept. */
  const roots: ForgeCall[] = []
  let open: TestCall | undefined
  let openDepth = 0

  function endedBy(next?: TraceNode): TestCall | undefined {
    if (next && next.trace.depth > openDepth) return undefined
    const ended = open
    open = undefined
    return ended
  }

  function visit(node: TraceNode): ForgeCall {
    const { depth } = node.trace
    const call = toForgeCall(node)
    endedBy(node)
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
    if (!failed(call)) addCodeDependent(state.codeDependent, [call])
    state.work += (depth === 0 ? call.gasUsed : 0) - depositOf(call)
    stack.push(call)
    return call
  }

  return { state, roots, endedBy, visit }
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
  placingBy(call)?.(state, call)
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
    state.nonceCollision = call.to
  if (open?.trace === call && open.isolated) state.senders.add(call.from)
}
