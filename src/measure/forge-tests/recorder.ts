import { followCalls, type TestState } from '../../foundry/tests/calls.js'
import type { TestEvent, TestName, TestOutcome } from '../../foundry/tests/output.js'
import type { ForgeCall, TraceNode } from '../../foundry/tests/trace.js'
import type { CallContext } from './call-row.js'
import type { Row } from './labels.js'
import type { RunsOwnCode } from './own-code.js'
import type { RegionBounds } from './regions.js'
import { collectRows } from './test-rows.js'

/** A forge test's outcome, with its measurements. */
export type RecordedTest = TestName &
  Pick<TestState, 'nonceCollision' | 'work'> & {
    outcome: TestOutcome
    calls: Row[]
    ownFork: boolean
  }

/** All that a test ran, cheatcodes included. Each call's `from` is its pranked sender. */
export type TestTrace = {
  /** The deployments of libraries and of the test contract, and `setUp`. Its tests share the array. */
  setUp: ForgeCall[]
  /** What `beforeTestSetup` asked for. */
  before: ForgeCall[]
  test: ForgeCall
  /** The call behind each of the test's measurements, where it is of one call. */
  rows: (ForgeCall | undefined)[]
  /** In the order of the test's `region` rows. */
  regions: RegionBounds[]
}

/** What reading a trace needs. */
export type RecorderContext = CallContext & {
  isIsolated(test: TestName): boolean
  /** Gets each test's whole trace, which is then held until the test ends. */
  onTrace?: ((test: RecordedTest, trace: TestTrace) => Promise<void> | void) | undefined
}

/** What the tests of one contract share. */
type Contract = { id: string; setUp: ReturnType<typeof followCalls>; runsOwnCode: RunsOwnCode }

/** Turns forge's output into measurements, holding one call's trace at a time. */
export async function recordTests(
  events: AsyncIterable<TestEvent>,
  context: RecorderContext,
): Promise<RecordedTest[]> {
  const recorded: RecordedTest[] = []
  let contract: Contract | undefined
  let test: ReturnType<typeof openTest> | undefined

  for await (const event of events) {
    const id = `${event.test.file}:${event.test.contract}`
    if (contract?.id !== id) {
      const setUp = followCalls(context.behaviour, context.onTrace !== undefined)
      contract = { id, setUp, runsOwnCode: context.ownCode.inTest(event.test) }
    }
    if (event.type === 'set-up') {
      contract.setUp.visit(event.node)
      continue
    }
    test ??= openTest(event.test, contract, context)
    if (event.type === 'call') await test.visit(event.node)
    if (event.type !== 'end') continue
    recorded.push(await test.end(event.outcome))
    test = undefined
  }
  return recorded
}

function openTest(test: TestName, { setUp, runsOwnCode }: Contract, context: RecorderContext) {
  const { behaviour, onTrace } = context
  const { state, roots, endedBy, visit } = followCalls(
    behaviour,
    onTrace !== undefined,
    setUp.state,
  )
  const caller = { state, runsOwnCode, isolated: context.isIsolated(test) }
  let rows: ReturnType<typeof collectRows> | undefined
  let traced: ForgeCall[] = []

  async function recordCallEndedBy(next?: TraceNode): Promise<void> {
    const call = endedBy(next)
    if (call && (await rows?.add(call)) && onTrace) traced.push(call.trace)
  }

  return {
    async visit(node: TraceNode): Promise<void> {
      const { depth } = node.trace
      await recordCallEndedBy(node)
      const call = visit(node)
      // The test's own trace is the last. Any before it is of `beforeTestSetup`, so set-up.
      if (depth === 0) [rows, traced] = [collectRows(call, caller, context), []]
      else rows?.visit(call, depth)
    },
    async end(outcome: TestOutcome): Promise<RecordedTest> {
      await recordCallEndedBy()
      const calls = rows?.finish(outcome) ?? []
      const { cheatcodes, work, nonceCollision } = state
      const recorded = {
        ...test,
        outcome,
        calls,
        work,
        ownFork: cheatcodes.ownFork,
        nonceCollision,
      }
      const root = roots.pop()
      if (root)
        await onTrace?.(recorded, {
          setUp: setUp.roots,
          before: roots,
          test: root,
          rows: traced,
          regions: rows?.regions ?? [],
        })
      return recorded
    },
  }
}
