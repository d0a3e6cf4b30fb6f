import type { Hex } from 'viem'
import type { Artifacts } from '../../foundry/artifacts.js'
import { copyState, followCalls, initialState, type TestCall } from '../../foundry/tests/calls.js'
import type { TestEvent, TestName, TestOutcome } from '../../foundry/tests/output.js'
import { creates, isPrecompile, type TraceNode } from '../../foundry/tests/trace.js'
import type { Explained, GasOutcome } from '../../results/explanation.js'
import type { Caveat } from '../../results/values.js'
import { describeHalt } from '../abi/revert-reason.js'
import type { Figures } from '../session.js'
import { addCodeDependent } from '../transaction/code-dependent.js'
import { type CodeAt, nameCall, UNKNOWN, type UnlabelledCall, withLabels } from './callee.js'
import { figuresOf, type Pricing } from './figures.js'
import { ranCode, whyNoGas } from './trust.js'

/** A forge test's outcome, with a measurement for each of its calls. */
export type RecordedTest = TestName & {
  outcome: TestOutcome
  calls: (Figures & { label: string })[]
  ownFork: boolean
  /** The gas of the test and its set-up, less code deposits: a measure of its trace's length. */
  work: number
}

/** Says where the gas of one call went, from forge's steps. */
export type ExplainCall = (call: {
  arena: TraceNode[]
  index: number
  codeAt(address: string): Hex | undefined
  gas: GasOutcome
}) => Promise<Explained>

/** What reading a trace needs. */
export type RecorderContext = Pricing & {
  artifacts: Artifacts
  /** The code that the environment has at an address; absent when forge did not run on it. */
  chainCode?(address: Hex): Promise<Hex>
  isIsolated(test: TestName): boolean
  explain?: ExplainCall
}

/** A test that loops longer would make a run file too large to open. */
const MOST_CALLS = 10_000

const UNKNOWN_CODE = {
  code: 'UNKNOWN_CODE',
  message:
    'The test brought code that this build did not produce, so editing your sources may not move this figure.',
}

const LAST_ROW_ONLY = {
  code: 'TABLE_LAST_ROW',
  message: 'forge traces only the last row of a table test, so the other rows are not measured.',
}

const DEPOSIT_PER_BYTE = 200
const DELEGATION = /^0xef0100([0-9a-f]{40})$/

/** Turns forge's output into measurements, holding one call's trace at a time. */
export async function recordTests(
  events: AsyncIterable<TestEvent>,
  context: RecorderContext,
): Promise<RecordedTest[]> {
  const recorded: RecordedTest[] = []
  let suite = ''
  let setUp = openSetUp()
  let test: ReturnType<typeof openTest> | undefined

  for await (const event of events) {
    const { file, contract } = event.test
    if (suite !== `${file}:${contract}`) [suite, setUp] = [`${file}:${contract}`, openSetUp()]
    if (event.type === 'set-up') {
      setUp.visit(event.node)
      continue
    }
    test ??= openTest(event.test, setUp, context)
    if (event.type === 'call') await test.visit(event.node)
    if (event.type !== 'end') continue
    recorded.push(await test.end(event.outcome))
    test = undefined
  }
  return recorded
}

function openSetUp() {
  const setUp = { state: initialState(), codeDependent: new Set<string>(), work: 0 }
  const follower = followCalls(setUp.state)
  return Object.assign(setUp, {
    visit(node: TraceNode): void {
      follower.visit(node)
      setUp.work += noteNode(node, setUp.codeDependent)
    },
  })
}

/** Notes the addresses that a comment could move, and gives what the call adds to a test's work. */
function noteNode({ trace }: TraceNode, codeDependent: Set<string>): number {
  const own = trace.depth === 0 ? trace.gas_used : 0
  if (!creates(trace) || !trace.success) return own
  const { kind: type, caller: from, address: to, data: input } = trace
  addCodeDependent(codeDependent, [{ type, from, to, input }])
  return own - (DEPOSIT_PER_BYTE * (trace.output.length - 2)) / 2
}

function openTest(test: TestName, setUp: ReturnType<typeof openSetUp>, context: RecorderContext) {
  const state = copyState(setUp.state)
  const codeDependent = new Set(setUp.codeDependent)
  const follower = followCalls(state, context.explain !== undefined)
  const isolated = context.isIsolated(test)
  let calls: UnlabelledCall[] = []
  let [dropped, work] = [0, setUp.work]

  const codeAt: CodeAt = async (address) => {
    const placed = state.code.get(address)
    const code = placed?.code ?? (await context.chainCode?.(address))
    const delegate = DELEGATION.exec(code ?? '')?.[1]
    return delegate
      ? codeAt(`0x${delegate}`)
      : code && { ...placed, code, placed: placed !== undefined }
  }

  async function record(call: TestCall | undefined): Promise<void> {
    if (!call || !(await reachesContract(call, codeAt))) return
    if (calls.length >= MOST_CALLS) return void dropped++
    const { callee, abi, isView } = await nameCall(call, context.artifacts, codeAt)
    const { trace } = call
    const reads = trace.kind === 'STATICCALL' || isView
    const kind = creates(trace) ? 'deploy' : reads ? 'read' : 'write'
    const reason = whyNoGas(call, isolated)
    const figures: Figures = reason
      ? { kind, missing: { 'gas.used': reason } }
      : await explained(figuresOf(call, kind, context, codeDependent), call)
    const halt = { message: trace.status ?? '', data: trace.output }
    const reverted = trace.success ? undefined : describeHalt(context, abi, halt)
    if (callee.contract === UNKNOWN) addCaveat(figures, UNKNOWN_CODE)
    calls.push({ ...figures, callee, forgeTest: true, reverted })
  }

  async function explained(figures: Figures, { nodes }: TestCall): Promise<Figures> {
    if (!context.explain || !nodes) return figures
    const called = [...new Set(Object.values(nodes).map(({ trace }) => trace.address))]
    const codes = await Promise.all(called.map(async (at) => [at, await codeAt(at)] as const))
    const known = new Map<string, Hex | undefined>(codes.map(([at, found]) => [at, found?.code]))
    const { explanation, missing } = await context.explain({
      arena: nodes,
      index: Object.values(nodes)[0]?.idx as number,
      codeAt: (address) => known.get(address.toLowerCase()),
      gas: figures.gas as GasOutcome,
    })
    const reasons = missing ? { ...figures.missing, explanation: missing } : figures.missing
    return { ...figures, explanation, missing: reasons }
  }

  return {
    async visit(node: TraceNode): Promise<void> {
      // The test's own trace is the last. Any before it is of `beforeTestSetup`, so set-up.
      if (node.trace.depth === 0) {
        follower.finish()
        ;[calls, dropped] = [[], 0]
      }
      if (follower.endsCall(node)) await record(follower.finish())
      follower.visit(node)
      work += noteNode(node, codeDependent)
    },
    async end(outcome: TestOutcome): Promise<RecordedTest> {
      await record(follower.finish())
      if ('Table' in outcome.kind) for (const call of calls) addCaveat(call, LAST_ROW_ONLY)
      if (dropped > 0) addCaveat(calls.at(-1) as UnlabelledCall, tooManyCalls(dropped))
      const { ownFork } = state.cheatcodes
      return { ...test, outcome, calls: withLabels(calls), work, ownFork }
    },
  }
}

function addCaveat(figures: Figures, caveat: Caveat): void {
  figures.caveats = [...(figures.caveats ?? []), caveat]
}

function tooManyCalls(dropped: number): Caveat {
  const message = `Only the test's first ${MOST_CALLS} calls are measured; it made ${dropped} more.`
  return { code: 'CALLS_DROPPED', message }
}

/** Ether sent to a plain account and a call to a precompile are not calls to a contract. */
async function reachesContract(call: TestCall, codeAt: CodeAt): Promise<boolean> {
  const { trace } = call
  if (creates(trace) || call.mocked) return true
  const found = await codeAt(trace.address)
  if (found?.placed) return found.code !== '0x'
  if (isPrecompile(trace.address)) return false
  if (found && found.code !== '0x') return true
  // Cheatcodes can bring code that the trace does not show, as can a fork of the test's own.
  return ranCode(call)
}
