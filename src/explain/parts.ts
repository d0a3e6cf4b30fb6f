import { bytesOf } from '../environments/request.js'
import type { CallTrace } from '../environments/trace.js'
import { intrinsicGas } from '../fees/intrinsic.js'
import {
  type Frame,
  GAS_KINDS,
  type GasKind,
  type GasOutcome,
  type Part,
} from '../results/explanation.js'
import type { Slot } from './calls.js'
import type { Folded } from './fold.js'

/** Fills the frames with their parts, which add up to `gas.used`. Without steps, by call only. */
export function toExplanation(
  root: CallTrace,
  slots: Slot[],
  folded: Folded | undefined,
  gas: GasOutcome,
): Frame {
  const top = slots[0] as Slot
  const sums = folded?.sums ?? []
  const upFront = intrinsicParts(root, Number(gas.intrinsic))
  if (folded) {
    const rest = top.frame.gas - Number(gas.intrinsic) - top.deposit - folded.counted
    const own = sums[0] ?? {}
    // Beyond the steps there is only a refund, the floor, or the gas that a failed last step burned.
    if (rest < 0 || gas.floor) upFront.push({ kind: rest < 0 ? 'refund' : 'floor', gas: rest })
    else own[folded.lastKey] = (own[folded.lastKey] ?? 0) + rest
  }
  top.frame.gas = Number(gas.used)
  for (const [index, slot] of slots.entries()) {
    const { frame, deposit } = slot
    const parts: Part[] = [
      ...(index === 0 ? upFront : []),
      ...stepParts(slot, sums[index] ?? {}),
      { kind: 'creation', gas: deposit },
    ]
    const rest = [...parts, ...frame.calls].reduce((left, each) => left - each.gas, frame.gas)
    // A precompile has no steps. Anything else that is left over, the trace did not show.
    const kind = frame.name.endsWith(' precompile') ? 'compute' : 'unplaced'
    frame.parts = [...parts, { kind, gas: rest } as const]
      .filter((part) => part.gas !== 0)
      .sort((a, b) => b.gas - a.gas)
  }
  return top.frame
}

function intrinsicParts({ input, type }: CallTrace, intrinsic: number): Part[] {
  const data = bytesOf(input)
  const call = Number(intrinsicGas({ data }))
  const calldata = call - Number(intrinsicGas({ data: new Uint8Array() }))
  const creation = Number(intrinsicGas({ data, creates: type.startsWith('CREATE') })) - call
  return [
    { kind: 'base', gas: intrinsic - calldata - creation },
    { kind: 'calldata', gas: calldata },
    { kind: 'creation', gas: creation },
  ]
}

function stepParts({ program }: Slot, sums: Record<number, number>): Part[] {
  return Object.entries(sums).map(([key, gas]) => ({
    kind: GAS_KINDS[Number(key) % 16] as GasKind,
    gas,
    ...program?.lines[(Number(key) >> 4) - 1],
  }))
}
