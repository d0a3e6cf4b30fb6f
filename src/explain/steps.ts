import { createFold, type Folded, type Plan } from './fold.js'

type StructLog = { pc: number; op: string; gas: number; gasCost: number; depth: number }

export type Trace = <Result>(options: object) => Promise<Result>

/** Anvil holds about 330 bytes for each gas of a listed trace: 5 GB for 16 million. */
const MOST_GAS_TO_LIST = 600_000

/** A short trace is listed and summed here. A long one is summed inside Anvil, which is slower. */
export async function foldSteps(trace: Trace, plan: Plan, executionGas: number): Promise<Folded> {
  if (executionGas > MOST_GAS_TO_LIST) return trace({ tracer: tracerFor(plan) })
  const { structLogs } = await trace<{ structLogs: StructLog[] }>({
    disableStack: true,
    disableStorage: true,
  })
  const fold = createFold(plan)
  for (const { pc, op, gas, depth } of structLogs) fold.step(pc, op, gas, depth)
  const last = structLogs.at(-1)
  // Nothing follows to show what the last step cost, so here its own word is taken.
  if (last?.op === 'RETURN' || last?.op === 'REVERT')
    fold.step(last.pc, 'STOP', last.gas - last.gasCost, last.depth)
  return fold.result()
}

function tracerFor(plan: Plan): string {
  return `{
    fold: (${createFold})(JSON.parse(${JSON.stringify(JSON.stringify(plan))})),
    step(log) { this.fold.step(log.getPC(), log.op.toString(), log.getGas(), log.getDepth()) },
    fault() {},
    result() { return this.fold.result() },
  }`
}
