import { creates, depositOf, failed, type TracedCall } from '../evm/call-tree.js'
import { intrinsicGas } from '../evm/intrinsic.js'
import { isPrecompile } from '../evm/precompiles.js'
import { type Frame, type GasOutcome, type Part, totalsBy } from '../results/explanation.js'
import type { IdentifiedCall } from './calls.js'
import { bufferOf } from './evm/memory.js'

/** A transaction's calls with the gas of their steps. Without steps, it is split by call only. */
export type PlacedCalls = {
  root: TracedCall
  callees: Map<TracedCall, IdentifiedCall>
  stepParts: Map<TracedCall, Part[]> | undefined
}

const sum = (items: { gas: number }[]) => items.reduce((total, { gas }) => total + gas, 0)

/** The explanation of a transaction, whose parts add up to `gas.used`. */
export function toExplanation({ root, callees, stepParts }: PlacedCalls, gas: GasOutcome): Frame {
  const ownParts = (call: TracedCall): Part[] => [
    ...(stepParts?.get(call) ?? []),
    { kind: 'creation', gas: depositOf(call) },
  ]

  /** Repeats of one call from one caller make one frame. */
  function toFrame(repeats: TracedCall[], total: number, extra: Part[] = []): Frame {
    const first = repeats[0] as TracedCall
    const inner = Map.groupBy(
      repeats.flatMap(({ calls }) => calls),
      (call) => `${callees.get(call)?.name} ${failed(call)}`,
    )
    const calls = [...inner.values()].map((group) => toFrame(group, gasOf(group)))
    const parts = [...extra, ...repeats.flatMap(ownParts)]
    // A precompile has no steps. Anything else that is left over, the trace did not show.
    const kind = isPrecompile(first.to) ? 'compute' : 'unplaced'
    parts.push({ kind, gas: total - sum(parts) - sum(calls) })
    return {
      name: callees.get(first)?.name ?? first.to,
      gas: total,
      times: repeats.length,
      ...(failed(first) && { failed: true }),
      parts: totalsBy(parts, keyOf).sort((a, b) => b.gas - a.gas),
      calls,
    }
  }

  const extra = intrinsicParts(root, Number(gas.intrinsic))
  const rest = root.gasUsed - sum(extra) - sum(ownParts(root)) - gasOf(root.calls)
  // Beyond the steps there is only a refund or the floor.
  if (stepParts && (rest < 0 || gas.floor))
    extra.push({ kind: rest < 0 ? 'refund' : 'floor', gas: rest })
  return toFrame([root], Number(gas.used), extra)
}

function gasOf(calls: TracedCall[]): number {
  return calls.reduce((total, { gasUsed }) => total + gasUsed, 0)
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
