import { creates, failed } from '../../evm/call-tree.js'
import { followCalls, type TestState } from '../../foundry/tests/calls.js'
import type { TestEvent, TestName, TestOutcome } from '../../foundry/tests/output.js'
import type { ForgeCall, TraceNode } from '../../foundry/tests/trace.js'
import { addCodeDependent } from '../transaction/code-dependent.js'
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

/** Turns forge's output into measurements, holding one call's trace at a time. */
export async function recordTests(
  events: AsyncIterable<TestEvent>,
  context: RecorderContext,
): Promise<RecordedTest[]> {
  const recorded: RecordedTest[] = []
  let suite = ''
  let setUp = openTrace(context)
  let runsOwnCode: RunsOwnCode = () => false
  let test: ReturnType<typeof openTest> | undefined

  for await (const event of events) {
    const { file, contract } = event.test
    if (suite !== `${file}:${contract}`) {
      suite = `${file}:${contract}`
      setUp = openTrace(context)
      runsOwnCode = context.ownCode.inTest(event.test)
    }
    if (event.type === 'set-up') {
      setUp.visit(event.node)
      continue
    }
    test ??= openTest(event.test, setUp, runsOwnCode, context)
    if (event.type === 'call') await test.visit(event.node)
    if (event.type !== 'end') continue
    recorded.push(await test.end(event.outcome))
    test = undefined
  }
  return recorded
}

type SetUp = { state: TestState; codeDependent: Set<string>; roots: ForgeCall[] }

/** Follows a contract's set-up, or a test from where that left off. */
function openTrace({ behaviour, onTrace }: RecorderContext, setUp?: SetUp) {
  const follower = followCalls(behaviour, onTrace !== undefined, setUp?.state)
  const codeDependent = new Set(setUp?.codeDependent)
  function visit(node: TraceNode): ForgeCall {
    const call = follower.visit(node)
    if (creates(call) && !failed(call)) addCodeDependent(codeDependent, [call])
    return call
  }
  return { ...follower, codeDependent, visit }
}

function openTest(
  test: TestName,
  setUp: SetUp,
  runsOwnCode: RunsOwnCode,
  context: RecorderContext,
) {
  const { state, codeDependent, roots, endedBy, visit } = openTrace(context, setUp)
  const caller = { state, codeDependent, runsOwnCode, isolated: context.isIsolated(test) }
  let rows: ReturnType<typeof collectRows> | undefined
  let traced: ForgeCall[] = []

  async function recordCallEndedBy(next?: TraceNode): Promise<void> {
    const call = endedBy(next)
    if (call && (await rows?.add(call)) && context.onTrace) traced.push(call.trace)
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
        await context.onTrace?.(recorded, {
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
