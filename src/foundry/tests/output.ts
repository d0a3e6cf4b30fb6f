import type { Hex } from 'viem'
import { z } from 'zod'
import { type JsonAction, type JsonPath, jsonReader } from '../../files/json-stream.js'
import { type TraceNode, traceNode } from './trace.js'

const outcome = z.object({
  status: z.enum(['Success', 'Failure', 'Skipped']),
  reason: z.string().nullish(),
  counterexample: z
    .object({ Single: z.object({ args: z.string().nullish(), calldata: z.string() }).optional() })
    .nullish(),
  /** Its one key is `Unit`, `Fuzz`, `Table` or `Invariant`. */
  kind: z.record(z.string(), z.unknown()),
  /** What `vm.label` named, by address. */
  labeled_addresses: z.record(z.string(), z.string()).optional(),
})

/** forge's verdict on a test. */
export type TestOutcome = z.output<typeof outcome>

/** A test by forge's names. When a contract's set-up fails, its one test is `setUp()`. */
export type TestName = { file: string; contract: string; signature: string }

/** The parts of `forge test --json`, in the order printed. Every test repeats its set-up's trace. */
export type TestEvent = { test: TestName } & (
  | { type: 'set-up' | 'call'; node: TraceNode }
  | { type: 'end'; outcome: TestOutcome }
)

// The path of a call: suite, "test_results", test, "traces", index, 1, "arena", index.
const [TEST_DEPTH, FIELD_DEPTH, PHASE_DEPTH, ARENA_DEPTH, NODE_DEPTH] = [3, 4, 6, 7, 8]

/**
 * Reads forge's output as it comes. A contract's set-up is given once, with its first wanted test,
 * and the traces of tests that are not `wanted` are passed over.
 */
export async function* readTestOutput(
  stdout: AsyncIterable<Buffer>,
  wanted: (test: TestName) => boolean,
): AsyncGenerator<TestEvent> {
  let fields: Record<string, unknown> = {}
  let setUpSuite: unknown
  let phase: unknown
  let test: TestName | undefined
  let root: { address: Hex; calls: Set<number> } | undefined
  const events: TestEvent[] = []

  function actionAt(path: JsonPath): JsonAction {
    const key = path.at(-1)
    if (path.length === 2) return key === 'test_results' ? 'enter' : 'skip'
    if (path.length === TEST_DEPTH) {
      test = nameAt(path)
      return wanted(test) ? 'enter' : 'skip'
    }
    if (path.length === FIELD_DEPTH && key !== 'traces')
      return Object.hasOwn(outcome.shape, key as string) ? 'parse' : 'skip'
    if (path.length === PHASE_DEPTH && key === 0) return 'parse'
    if (path.length === PHASE_DEPTH)
      return phase === 'Execution' || setUpSuite !== path[0] ? 'enter' : 'skip'
    if (path.length === ARENA_DEPTH) return key === 'arena' ? 'enter' : 'skip'
    return path.length === NODE_DEPTH ? 'parse' : 'enter'
  }

  function take(path: JsonPath, value: unknown): void {
    if (!test) return
    if (path.length === NODE_DEPTH) {
      const type = phase === 'Execution' ? 'call' : 'set-up'
      events.push({ type, test, node: asBundled(traceNode.parse(value)) })
    } else if (path.length === PHASE_DEPTH && value) phase = value
    else if (path.length === FIELD_DEPTH) fields[path[3] as string] = value
    else if (path.length === TEST_DEPTH) {
      events.push({ type: 'end', test, outcome: outcome.parse(fields) })
      fields = {}
      setUpSuite = path[0]
    }
  }

  /** From 1.8, forge gives a pranked call's sender as its caller, where 1.7 gives the test. */
  function asBundled(node: TraceNode): TraceNode {
    if (node.idx === 0) root = { address: node.trace.address, calls: new Set(node.children) }
    else if (root?.calls.has(node.idx)) node.trace.caller = root.address
    return node
  }

  const reader = jsonReader({ actionAt, take })
  for await (const chunk of stdout) {
    reader.write(chunk)
    yield* events.splice(0)
  }
  reader.end()
}

/** A contract that was built more than once has the solc version or the profile after a dot. */
function nameAt([suite, , signature]: JsonPath): TestName {
  const [, file = '', contract = ''] = /^(.*):([^:.]*)[^:]*$/.exec(suite as string) ?? []
  return { file, contract, signature: signature as string }
}
