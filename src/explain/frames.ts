import { creates, depositOf, failed, type TracedCall } from '../evm/call-tree.js'
import { intrinsicGas } from '../evm/intrinsic.js'
import { isPrecompile } from '../evm/precompiles.js'
import { type Frame, type GasOutcome, type Part, totalsBy } from '../results/explanation.js'
import type { IdentifiedCall } from './calls.js'
import { bufferOf } from './evm/memory.js'
import type { Between, PartsOf } from './place.js'

/** Calls with the gas of their steps. Without steps, gas is split by call only. */
export type PlacedCalls = {
  callees: Map<TracedCall, IdentifiedCall>
  partsOf: PartsOf | undefined
}

/** One call, before it is merged with its repeats. */
type Split = { call: TracedCall; gas: number; parts: Part[]; calls: Split[] }

const sum = (items: { gas: number }[]) => items.reduce((total, { gas }) => total + gas, 0)

/** The explanation of a transaction, whose parts add up to `gas.used`. `traced` is its trace's gas. */
export function toExplanation(
  root: TracedCall,
  placed: PlacedCalls,
  gas: GasOutcome,
  traced = root.gasUsed,
): Frame {
  const whole = split(root, placed, () => true)
  const parts = [...intrinsicParts(root, Number(gas.intrinsic)), ...whole.parts]
  const rest = traced - sum(parts) - sum(whole.calls)
  // Beyond the steps there is only a refund or the floor.
  if (placed.partsOf && (rest < 0 || gas.floor))
    parts.push({ kind: rest < 0 ? 'refund' : 'floor', gas: rest })
  return toFrame([{ ...whole, parts, gas: Number(gas.used) }], placed)
}

/**
 * The explanation of `gas` that is a part of a call's work: its steps, or those `between` two of its
 * calls, and the calls beneath that it `keeps`.
 */
export function partOfCall(
  call: TracedCall,
  placed: PlacedCalls,
  gas: number,
  { keeps, between }: { keeps(inner: TracedCall): boolean; between?: Between },
): Frame {
  const inner = between ? call.calls.slice(between[0] + 1, between[1]) : call.calls
  // A call that forge ran as a transaction has the gas of its steps here, as has one that left some out.
  const bySteps = ({ calls, ...each }: Split): Split => {
    const kept = calls.map(bySteps)
    return { ...each, calls: kept, gas: sum(each.parts) + sum(kept) || each.gas }
  }
  const calls = inner.filter(keeps).map((each) => bySteps(split(each, placed, keeps)))
  return toFrame([{ call, gas, parts: placed.partsOf?.(call, between) ?? [], calls }], placed)
}

function split(
  call: TracedCall,
  placed: PlacedCalls,
  keeps: (inner: TracedCall) => boolean,
): Split {
  return {
    call,
    gas: call.gasUsed,
    parts: [...(placed.partsOf?.(call) ?? []), { kind: 'creation', gas: depositOf(call) }],
    calls: call.calls.filter(keeps).map((inner) => split(inner, placed, keeps)),
  }
}

/** Repeats of one call from one caller make one frame. */
function toFrame(repeats: Split[], placed: PlacedCalls): Frame {
  const nameOf = ({ call }: Split) => placed.callees.get(call)?.name ?? call.to
  const first = repeats[0] as Split
  const inner = Map.groupBy(
    repeats.flatMap(({ calls }) => calls),
    (each) => `${nameOf(each)} ${failed(each.call)}`,
  )
  const calls = [...inner.values()].map((group) => toFrame(group, placed))
  const parts = repeats.flatMap((each) => each.parts)
  // A precompile has no steps. Anything else that is left over, the trace did not show.
  const kind = isPrecompile(first.call.to) ? 'compute' : 'unplaced'
  parts.push({ kind, gas: sum(repeats) - sum(parts) - sum(calls) })
  return {
    name: nameOf(first),
    gas: sum(repeats),
    times: repeats.length,
    ...(failed(first.call) && { failed: true }),
    parts: totalsBy(parts, keyOf).sort((a, b) => b.gas - a.gas),
    calls,
  }
}

function keyOf({ kind, file, scope, line, subject }: Part): string {
  return [kind, file, scope, line, subject].join('\n')
}

function intrinsicParts(root: TracedCall, intrinsic: number): Part[] {
  const data = bufferOf(root.input)
  const call = Number(intrinsicGas({ data }))
  const calldata = call - Number(intrinsicGas({ data: new Uint8Array() }))
  const creation = Number(intrinsicGas({ data, creates: creates(root) })) - call
  return [
    { kind: 'base', gas: intrinsic - calldata - creation },
    { kind: 'calldata', gas: calldata },
    { kind: 'creation', gas: creation },
  ]
}
