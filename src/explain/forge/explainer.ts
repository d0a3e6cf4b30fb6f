import { messageOf } from '../../errors/error.js'
import { allCalls, type TracedCall } from '../../evm/call-tree.js'
import { isPrecompile } from '../../evm/precompiles.js'
import type { Artifacts } from '../../foundry/artifacts.js'
import type { Build } from '../../foundry/build.js'
import type { ForgeCall, TraceStep } from '../../foundry/tests/trace.js'
import type { Explained } from '../../results/explanation.js'
import { identifyCalls } from '../calls.js'
import { followSteps, type ListedStep } from '../evm/follow.js'
import { ReplayError } from '../evm/gas.js'
import { openPrograms } from '../programs.js'
import { recordSteps } from '../record.js'
import type { StepListener } from '../steps.js'
import { type ChainView, openChain } from './chain.js'
import { type Coded, withCode } from './code.js'
import { type Fixture, replaySetUp, replayTest } from './replay.js'
import { explainRow, type Row } from './rows.js'

/** A forge test's trace, and those of its measurements that are to be explained. */
export type TestToExplain = {
  /** The tests of one contract share this array. */
  setUp: ForgeCall[]
  /** The test's own call is the last. */
  roots: ForgeCall[]
  rows: Row[]
  /** It forked a chain by itself, so the environment has neither its code nor its state. */
  ownFork: boolean
}

/** The two ways to find the steps of forge tests. */
export type ForgeExplainer = ReturnType<typeof createForgeExplainer>

/** Says where the gas of forge tests' measurements went. */
export function createForgeExplainer(artifacts: Artifacts, build: Build, view: ChainView) {
  const programs = openPrograms(artifacts, build)
  const chain = openChain(view)
  const setUps = new WeakMap<ForgeCall[], Promise<Coded>>()
  let last: { setUp: Coded; fixture: Fixture | undefined } | undefined

  async function findCode(test: TestToExplain) {
    const codeAt = test.ownFork ? async () => '0x' as const : chain.codeAt
    if (!setUps.has(test.setUp)) setUps.set(test.setUp, withCode(test.setUp, codeAt))
    const setUp = await (setUps.get(test.setUp) as Promise<Coded>)
    return { setUp, coded: await withCode(test.roots, codeAt, setUp), rows: test.rows }
  }

  async function identify(test: Awaited<ReturnType<typeof findCode>>) {
    const roots = [...new Set(test.rows.map(({ call }) => call))]
    const each = roots.map((root) => identifyCalls({ root, code: test.coded.code }, programs))
    return { ...test, callees: new Map((await Promise.all(each)).flatMap((found) => [...found])) }
  }

  /** Runs `attempt` until it has run on the state that the chain really has. */
  async function onChainState<Result>(attempt: () => Result): Promise<Result | undefined> {
    for (;;) {
      const result = orNothing(attempt)
      if (await chain.confirm()) return result
      last = undefined
    }
  }

  async function replay({ setUp, coded, rows, callees }: Awaited<ReturnType<typeof identify>>) {
    const block = await chain.block()
    const root = coded.roots.at(-1) as TracedCall
    const replayed = await onChainState(() => {
      if (last?.setUp !== setUp) {
        const start = () => replaySetUp(setUp, chain.source, block, build.behaviour)
        last = { setUp, fixture: orNothing(start) }
      }
      const { fixture } = last
      let used = 0
      const steps = (listener: StepListener) => {
        used = replayTest(fixture as Fixture, coded, listener)
      }
      return fixture && { records: recordSteps(steps, callees), isExact: used === root.gasUsed }
    })
    const lacksCode = (call: TracedCall) =>
      coded.code.get(call) === '0x' && call.gasUsed > 0 && !isPrecompile(call.to)
    return rows.map((row) => {
      const isShown = row.kind === 'call' ? !allCalls(row.call).some(lacksCode) : replayed?.isExact
      return replayed && isShown ? explainRow(row, callees, replayed.records) : undefined
    })
  }

  return {
    /**
     * Runs the tests again here, from traces with no steps, which takes a fraction of the time that
     * forge needs to list them. A row is `undefined` where its test did not go as it was traced.
     */
    async byReplay(tests: TestToExplain[]): Promise<(Explained | undefined)[][]> {
      const coded = []
      for (const test of tests) coded.push(await findCode(test))
      // All at once, so that solc is run once for every contract that they reach.
      const identified = await Promise.all(coded.map(identify))
      const explained = []
      for (const test of identified) explained.push(await replay(test))
      return explained
    },

    /** Explains a test from the steps that `forge test -vvvvv` listed. */
    async bySteps(test: TestToExplain): Promise<Explained[]> {
      const { coded, rows, callees } = await identify(await findCode(test))
      return rows.map((row) => {
        const stepsOf = (call: TracedCall) => (call as ForgeCall).steps.map(toListed)
        if ((row.call as ForgeCall).steps.length === 0)
          return {
            ...explainRow(row, callees),
            missing: 'split by call only: forge listed no steps',
          }
        try {
          const steps = followSteps({ root: row.call, code: coded.code }, stepsOf)
          return explainRow(row, callees, recordSteps(steps, callees))
        } catch (error) {
          return { missing: messageOf(error) }
        }
      })
    },
  }
}

function orNothing<Result>(replay: () => Result): Result | undefined {
  try {
    return replay()
  } catch (error) {
    if (error instanceof ReplayError) return undefined
    throw error
  }
}

function toListed({
  pc,
  op,
  gas_remaining,
  gas_cost,
  storage_change: slot,
}: TraceStep): ListedStep {
  const stored = slot ? BigInt(slot.value) : undefined
  return { pc, opcode: op, gasLeft: gas_remaining, gasCost: gas_cost, stored }
}
