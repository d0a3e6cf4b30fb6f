import { z } from 'zod'
import { count } from './values.js'

export const GAS_KINDS = [
  'compute',
  'storage-write',
  'cold-read',
  'warm-read',
  'call',
  'log',
  'creation',
  /** The 21,000, the access list and delegations. */
  'base',
  'calldata',
  /** Negative. */
  'refund',
  /** What EIP-7623 added to the rest. */
  'floor',
  /** The trace did not show what kind it is. */
  'unplaced',
] as const

export type GasKind = (typeof GAS_KINDS)[number]

/** Gas of one kind on one line, or on none. */
const part = z.object({
  kind: z.enum(GAS_KINDS),
  gas: z.int(),
  file: z.string().optional(),
  line: count.optional(),
  /** The contract and function around the line. */
  scope: z.string().optional(),
  /** Names the line by its text, so that it is the same after it has moved. */
  anchor: z.string().optional(),
})

/** A call. Its `gas` is that of its parts and of its calls; repeats of one call are merged. */
export const frame: z.ZodType<Frame> = z.object({
  /** `Token.transfer`, or an address and a selector. */
  name: z.string(),
  gas: z.int(),
  times: count,
  failed: z.boolean().optional(),
  parts: z.array(part),
  get calls() {
    return z.array(frame)
  },
})

export type Part = z.output<typeof part>
export type Frame = {
  name: string
  gas: number
  times: number
  failed?: boolean
  parts: Part[]
  calls: Frame[]
}

/** Gas by place, then by `anchor kind`, with no line numbers: what a baseline keeps. */
export const gasByPlace = z.record(z.string(), z.record(z.string(), z.int()))
export type GasByPlace = z.output<typeof gasByPlace>

/** Every part, with the name of the call that it is in. */
export function partsOf({ name, parts, calls }: Frame): (Part & { call: string })[] {
  return [...parts.map((each) => ({ ...each, call: name })), ...calls.flatMap(partsOf)]
}

/** Sums gas by a key, the largest first. */
export function totalsBy<Item extends { gas: number }>(
  items: Item[],
  keyOf: (item: Item) => string,
): Item[] {
  return [...Map.groupBy(items, keyOf).values()]
    .map((group) => ({ ...(group[0] as Item), gas: group.reduce((sum, { gas }) => sum + gas, 0) }))
    .filter(({ gas }) => gas !== 0)
    .sort((a, b) => Math.abs(b.gas) - Math.abs(a.gas))
}

/** Each call's own gas, named so that it matches where contracts have other addresses. */
export function ownGasByCall(root: Frame): { name: string; key: string; gas: number }[] {
  const all = partsOf(root).filter(
    ({ kind }) => !['base', 'calldata', 'floor', 'refund'].includes(kind),
  )
  const named = all.map(({ call, gas }) => ({
    name: call,
    key: call.replace(/^0x[0-9a-f]{40} ?/, ''),
    gas,
  }))
  return totalsBy(named, ({ key }) => key)
}

/** What a transaction turned out to use, which its parts must add up to. */
export type GasOutcome = { used: bigint; intrinsic: bigint; floor: boolean }

/** `missing` says why there is no explanation, or only a part of one. */
export type Explained = { explanation?: Frame; missing?: string | undefined }
