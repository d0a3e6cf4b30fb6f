import type { Hex } from 'viem'
import {
  afterCall,
  afterCheatcode,
  type CheatcodeState,
  etchedBy,
  NO_CHEATCODES,
  VM,
} from './cheatcodes.js'
import { type CallTrace, creates, halted, type TraceNode } from './trace.js'

/** A call that a test made to another contract, with what happened beneath it. */
export type TestCall = {
  trace: CallTrace
  /** False where forge did not run it as a transaction of its own. */
  topLevel: boolean
  /** It is the creation inside `vm.deployCode`. */
  byCheatcode: boolean
  /** The pranked sender, or the test contract. */
  sender: Hex
  /** As they stood when it began. */
  cheatcodes: CheatcodeState
  /** Where a proxy passed the call on to, the nearest first. */
  implementations: Hex[]
  /** The addresses that were called beneath it, and its own once that is called again. */
  reached: Set<Hex>
  /** forge answered this call itself, or some call beneath it. */
  mocked?: 'itself' | 'beneath'
  /** Gas metering was off for some of it. */
  paused: boolean
  usesCheatcodes: boolean
  /** The most gas that an exception burned in it, at any depth. */
  burned: number
  /** The call and all beneath it, by index, when the trace is kept. */
  nodes?: TraceNode[]
}

/** A contract's runtime code, and the code that created it unless it was etched. */
export type Deployed = { code: Hex; creation?: Hex }

/** What a test can see of the chain that its trace does not show again. */
export type TestState = {
  cheatcodes: CheatcodeState
  /** The contracts that set-up and the test have put in place, by address. */
  code: Map<string, Deployed>
}

const CONSOLE = '0x000000000000000000636f6e736f6c652e6c6f67'

/** The state before a test contract is deployed. */
export function initialState(): TestState {
  return { cheatcodes: NO_CHEATCODES, code: new Map() }
}

/** A copy that a test can change, leaving its contract's set-up as it was for the next. */
export function copyState({ cheatcodes, code }: TestState): TestState {
  return { cheatcodes, code: new Map(code) }
}

/**
 * Follows one trace call by call and updates `state`. It holds one of the test's calls at a time:
 * take it with `finish` before visiting a node that `endsCall`, and after the last node.
 */
export function followCalls(state: TestState, keepNodes = false) {
  /** The calls above the present one, from the test down. */
  const stack: CallTrace[] = []
  let open: TestCall | undefined

  function finish(): TestCall | undefined {
    const done = open
    open = undefined
    return done
  }

  const endsCall = ({ trace }: TraceNode) => open !== undefined && trace.depth <= open.trace.depth

  function visit(node: TraceNode): void {
    const { trace } = node
    if (endsCall(node)) finish()
    stack.length = trace.depth
    if (open) noteBeneath(open, trace, state.cheatcodes)
    else if (leavesTheTest(trace, stack)) {
      open = begin(trace, stack, state.cheatcodes, keepNodes)
      state.cheatcodes = afterCall(state.cheatcodes)
    }
    if (open?.nodes) open.nodes[node.idx] = node
    stack.push(trace)
    apply(state, trace)
  }

  return { endsCall, finish, visit }
}

function leavesTheTest({ depth, address }: CallTrace, [test]: CallTrace[]): boolean {
  return depth > 0 && address !== VM && address !== CONSOLE && address !== test?.address
}

function begin(
  trace: CallTrace,
  stack: CallTrace[],
  cheatcodes: CheatcodeState,
  keepNodes: boolean,
): TestCall {
  const byCheatcode = stack.at(-1)?.address === VM
  return {
    trace,
    topLevel: trace.depth === (byCheatcode ? 2 : 1),
    byCheatcode,
    sender: cheatcodes.prank?.sender ?? trace.caller,
    cheatcodes,
    implementations: [],
    reached: new Set(),
    mocked: isMocked(trace, cheatcodes) ? 'itself' : undefined,
    paused: cheatcodes.paused,
    usesCheatcodes: false,
    burned: halted(trace) ? trace.gas_used : 0,
    nodes: keepNodes ? [] : undefined,
  }
}

function noteBeneath(call: TestCall, trace: CallTrace, cheatcodes: CheatcodeState): void {
  const { address, kind, data, depth } = trace
  const next = call.trace.depth + 1 + call.implementations.length
  if (kind === 'DELEGATECALL' && depth === next && data.startsWith(call.trace.data))
    call.implementations.push(address)
  call.reached.add(address)
  if (address === VM) {
    call.usesCheatcodes = true
    call.paused ||= afterCheatcode(cheatcodes, trace).paused
  }
  if (isMocked(trace, cheatcodes)) call.mocked ??= 'beneath'
  if (halted(trace)) call.burned = Math.max(call.burned, trace.gas_used)
}

/** A call that forge answers uses no gas, which no contract's code can do. */
function isMocked({ address, data, gas_used }: CallTrace, { mocked, redirected }: CheatcodeState) {
  return (mocked.has(address) && gas_used === 0) || redirected.has(address + data.slice(2, 10))
}

function apply(state: TestState, trace: CallTrace): void {
  if (!trace.success) return
  if (creates(trace)) state.code.set(trace.address, { code: trace.output, creation: trace.data })
  if (trace.address !== VM) return
  state.cheatcodes = afterCheatcode(state.cheatcodes, trace)
  const etched = etchedBy(trace)
  if (etched) state.code.set(etched.address, { code: etched.code })
}
