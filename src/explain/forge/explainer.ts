import type { Address, Hex } from 'viem'
import { messageOf } from '../../errors/error.js'
import { allCalls, type TracedCall } from '../../evm/call-tree.js'
import { isPrecompile } from '../../evm/precompiles.js'
import type { Artifacts } from '../../foundry/artifacts.js'
import type { Build } from '../../foundry/build.js'
import type { ForgeCall, TraceStep } from '../../foundry/tests/trace.js'
import { getOrMake } from '../../memo/memo.js'
import type { Explained } from '../../results/explanation.js'
import { identifyCalls } from '../calls.js'
import { findCode } from '../code.js'
import type { BlockValues } from '../evm/block.js'
import { followSteps, type ListedStep } from '../evm/follow.js'
import { ReplayError } from '../evm/gas.js'
import { State } from '../evm/state.js'
import { openPrograms } from '../programs.js'
import { recordSteps } from '../record.js'
import type { StepListener } from '../steps.js'
import { type ChainView, openChain } from './chain.js'
import { type Fixture, type Roots, replaySetUp, replayTest } from './replay.js'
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

/** `placed` has the code that it deployed or etched. */
type SetUp = Roots & { placed: Map<Address, Hex> }

/** A row has none where its test did not go as it was traced. */
type Explanations = (Explained | undefined)[]

/** The two ways to find the steps of forge tests. */
export type ForgeExplainer = ReturnType<typeof createForgeExplainer>

/** Says where the gas of forge tests' measurements went. */
export function createForgeExplainer(artifacts: Artifacts, build: Build, view: ChainView) {
  const programs = openPrograms(artifacts, build)
  const chain = openChain(view)
  const setUps = new WeakMap<ForgeCall[], Promise<SetUp>>()
  let last: { setUp: SetUp; fixture: Fixture | undefined } | undefined

  async function withCode({ roots, rows, ownFork, ...test }: TestToExplain) {
    const codeAt = ownFork ? () => '0x' as const : chain.codeAt
    const setUp = await getOrMake(setUps, test.setUp, async (roots) => {
      const placed = new Map<Address, Hex>()
      return { roots, code: await findCode(roots, codeAt, placed), placed }
    })
    return { setUp, roots, code: await findCode(roots, codeAt, new Map(setUp.placed)), rows }
  }

  async function identify(test: Awaited<ReturnType<typeof withCode>>) {
    const roots = [...new Set(test.rows.map(({ call }) => call))]
    const each = roots.map((root) => identifyCalls({ root, code: test.code }, programs))
    return { ...test, callees: new Map((await Promise.all(each)).flatMap((found) => [...found])) }
  }

  async function replay(
    test: Awaited<ReturnType<typeof identify>>,
    block: BlockValues,
  ): Promise<Explanations> {
    const { setUp, code, callees } = test
    if (last?.setUp !== setUp) {
      const start = {
        state: new State(chain.source),
        block: { ...block },
        behaviour: build.behaviour,
      }
      last = { setUp, fixture: orNothing(() => replaySetUp(start, setUp)) }
    }
    const { fixture } = last
    let used = 0
    const steps = (listener: StepListener) => {
      used = replayTest(fixture as Fixture, test, listener)
    }
    const recorded = fixture && orNothing(() => recordSteps(steps, callees))
    // It runs until it has run on the state that the chain really has.
    if (!(await chain.confirm())) {
      last = undefined
      return replay(test, block)
    }
    const isExact = used === test.roots.at(-1)?.gasUsed
    const lacksCode = (call: TracedCall) =>
      code.get(call) === '0x' && call.gasUsed > 0 && !isPrecompile(call.to)
    return test.rows.map((row) => {
      const isShown = row.kind === 'call' ? !allCalls(row.call).some(lacksCode) : isExact
      return recorded && isShown ? explainRow(row, recorded) : undefined
    })
  }

  return {
    /**
     * Runs the tests again here, from traces with no steps, which takes a fraction of the time that
     * forge needs to list them.
     */
    async byReplay(tests: TestToExplain[]): Promise<Explanations[]> {
      const coded = await Array.fromAsync(tests, withCode)
      // All at once, so that solc is run once for every contract that they reach.
      const identified = await Promise.all(coded.map(identify))
      const block = await chain.block()
      return Array.fromAsync(identified, (test) => replay(test, block))
    },

    /** Explains a test from the steps that `forge test -vvvvv` listed. */
    async bySteps(test: TestToExplain): Promise<Explained[]> {
      const { code, callees } = await identify(await withCode(test))
      const stepsOf = (call: TracedCall) => (call as ForgeCall).steps.map(toListed)
      return test.rows.map((row) => {
        if ((row.call as ForgeCall).steps.length === 0)
          return explainRow(row, { callees, noSteps: 'forge listed no steps' })
        try {
          return explainRow(
            row,
            recordSteps(followSteps({ root: row.call, code }, stepsOf), callees),
          )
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

function toListed(step: TraceStep): ListedStep {
  const { pc, op: opcode, gas_remaining: gasLeft, gas_cost: gasCost, storage_change: slot } = step
  return { pc, opcode, gasLeft, gasCost, stored: slot ? BigInt(slot.value) : undefined }
}
