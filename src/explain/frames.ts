import { bytesOf } from '../environments/request.js'
import { allCalls, creates, depositOf, failed, type TracedCall } from '../evm/call-tree.js'
import { intrinsicGas } from '../evm/intrinsic.js'
import { isPrecompile } from '../evm/precompiles.js'
import {
  type Explained,
  type Frame,
  type GasOutcome,
  gasIn,
  type Part,
  totalsBy,
} from '../results/explanation.js'
import { type Between, placeGas } from './place.js'
import type { Recorded } from './record.js'

/** One call, before it is merged with its repeats. */
type Split = { call: TracedCall; gas: number; parts: Part[]; calls: Split[] }

type Keeps = (inner: TracedCall) => boolean

/** The explanation of a transaction, whose parts add up to `gas.used`. `traced` is its trace's gas. */
export function explainTransaction(
  root: TracedCall,
  recorded: Recorded,
  gas: GasOutcome,
  traced = root.gasUsed,
): Explained {
  const whole = split(root, recorded, () => true)
  const parts = [...intrinsicParts(root, Number(gas.intrinsic)), ...whole.parts]
  const rest = traced - gasIn(parts) - gasIn(whole.calls)
  // Beyond the steps there is only a refund or the floor.
  if (recorded.records && (rest < 0 || gas.floor))
    parts.push({ kind: rest < 0 ? 'refund' : 'floor', gas: rest })
  const explanation = toFrame([{ ...whole, parts, gas: Number(gas.used) }], recorded)
  return { explanation, missing: missingIn(root, recorded) }
}

/** Why there are no steps, or why the first call that forge built has no lines or variables. */
export function missingIn(root: TracedCall, { callees, records, noSteps }: Recorded) {
  if (!records) return noSteps && `split by call only: ${noSteps}`
  return allCalls(root)
    .map((call) => callees.get(call)?.program?.missing)
    .find(Boolean)
}

/**
 * The explanation of `gas` that is a part of a call's work: its steps, or those `between` two of its
 * calls, and the calls beneath that it `keeps`.
 */
export function partOfCall(
  call: TracedCall,
  recorded: Recorded,
  gas: number,
  keeps: Keeps,
  between?: Between,
): Frame {
  const inner = between ? call.calls.slice(between[0] + 1, between[1]) : call.calls
  // A call that forge ran as a transaction has the gas of its steps here, as has one that left some out.
  const bySteps = ({ calls, ...each }: Split): Split => {
    const kept = calls.map(bySteps)
    return { ...each, calls: kept, gas: gasIn(each.parts) + gasIn(kept) || each.gas }
  }
  const calls = inner.filter(keeps).map((each) => bySteps(split(each, recorded, keeps)))
  return toFrame([{ call, gas, parts: placeGas(call, recorded, between), calls }], recorded)
}

function split(call: TracedCall, recorded: Recorded, keeps: Keeps): Split {
  return {
    call,
    gas: call.gasUsed,
    parts: [...placeGas(call, recorded), { kind: 'creation', gas: depositOf(call) }],
    calls: call.calls.filter(keeps).map((inner) => split(inner, recorded, keeps)),
  }
}

/** Repeats of one call from one caller make one frame. */
function toFrame(repeats: Split[], recorded: Recorded): Frame {
  const nameOf = ({ call }: Split) => recorded.callees.get(call)?.name ?? call.to
  const first = repeats[0] as Split
  const inner = Map.groupBy(
    repeats.flatMap(({ calls }) => calls),
    (each) => `${nameOf(each)} ${failed(each.call)}`,
  )
  const calls = [...inner.values()].map((group) => toFrame(group, recorded))
  const parts = repeats.flatMap((each) => each.parts)
  // A precompile has no steps. Anything else that is left over, the trace did not show.
  const kind = isPrecompile(first.call.to) ? 'compute' : 'unplaced'
  parts.push({ kind, gas: gasIn(repeats) - gasIn(parts) - gasIn(calls) })
  return {
    name: nameOf(first),
    gas: gasIn(repeats),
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
  const data = bytesOf(root.input)
  const call = Number(intrinsicGas({ data }))
  const calldata = call - Number(intrinsicGas({ data: new Uint8Array() }))
  const creation = Number(intrinsicGas({ data, creates: creates(root) })) - call
  return [
    { kind: 'base', gas: intrinsic - calldata - creation },
    { kind: 'calldata', gas: calldata },
    { kind: 'creation', gas: creation },
  ]
}
