import type { Hex } from 'viem'
import { messageOf } from '../errors/error.js'
import { codeOfCalls, type TracedCall } from '../evm/call-tree.js'
import type { Artifacts } from '../foundry/artifacts.js'
import type { Build } from '../foundry/build.js'
import type { Explained, GasOutcome } from '../results/explanation.js'
import { followSteps, type ListedStep } from './evm/follow.js'
import { explainTrace } from './explain.js'
import { openPrograms } from './programs.js'

/** A step as `forge test --json -vvvvv` lists it. */
type ForgeStep = {
  pc: number
  op: number
  gas_remaining: number
  gas_cost: number
  storage_change?: { value: string } | null | undefined
}

/** A node of forge's trace arena, with the fields that explaining reads. */
type ForgeNode = {
  children: readonly number[]
  trace: {
    kind: string
    caller: string
    address: string
    value: string
    data: string
    output: string
    gas_used: number
    gas_limit: number
    success: boolean
    steps?: readonly ForgeStep[] | undefined
  }
}

/** One call that a forge test made. */
export type ForgeCall = {
  arena: readonly ForgeNode[]
  /** The call's place in `arena`. */
  index: number
  /** The runtime code at an address in lower case, where it is known. */
  codeAt(address: string): Hex | undefined
  /** As it is recorded, so with the intrinsic gas even for a `STATICCALL`. */
  gas: GasOutcome
}

/**
 * Says where the gas of a forge test's call went, from forge's own trace.
 *
 * @example
 * const explain = createForgeExplainer(artifacts, build)
 * const { explanation, missing } = await explain({ arena, index, codeAt, gas })
 */
export function createForgeExplainer(artifacts: Artifacts, build: Build) {
  const programs = openPrograms(artifacts, build)

  async function explain({ arena, index, codeAt, gas }: ForgeCall): Promise<Explained> {
    const listed = new Map<TracedCall, readonly ForgeStep[]>()
    const root = toCall(arena, index, listed)
    root.gasUsed = Number(gas.used)
    const code = codeOfCalls(root, codeAt)
    if (code.get(root) !== '0x' && listed.get(root)?.length === 0) {
      const finish = await explainTrace({ root, code }, programs)
      return { ...finish(gas), missing: 'split by call only: forge listed no steps' }
    }
    const steps = followSteps({ root, code }, (call) => listed.get(call)?.map(toStep) ?? [])
    return (await explainTrace({ root, code, steps }, programs))(gas)
  }

  return (call: ForgeCall) =>
    explain(call).catch((error): Explained => ({ missing: messageOf(error) }))
}

function toCall(
  arena: readonly ForgeNode[],
  index: number,
  listed: Map<TracedCall, readonly ForgeStep[]>,
): TracedCall {
  const { trace, children } = arena[index] as ForgeNode
  const call: TracedCall = {
    type: trace.kind,
    from: trace.caller.toLowerCase() as Hex,
    to: trace.address.toLowerCase() as Hex,
    value: BigInt(trace.value),
    input: trace.data as Hex,
    output: trace.output as Hex,
    gas: trace.gas_limit,
    gasUsed: trace.gas_used,
    error: trace.success ? undefined : 'failed',
    calls: children.map((child) => toCall(arena, child, listed)),
  }
  listed.set(call, trace.steps ?? [])
  return call
}

function toStep({ pc, op, gas_remaining, gas_cost, storage_change: slot }: ForgeStep): ListedStep {
  const stored = slot ? BigInt(slot.value) : undefined
  return { pc, opcode: op, gasLeft: gas_remaining, gasCost: gas_cost, stored }
}
