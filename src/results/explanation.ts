import { z } from 'zod'
import { count } from './values.js'

const GAS_KINDS = [
  'compute',
  'storage-write',
  'cold-read',
  'warm-read',
  'call',
  'log',
  'creation',
  'base',
  'calldata',
  'refund',
  'floor',
  'unplaced',
] as const

/**
 * What gas was spent on. `base` is the 21,000 with the access list and delegations, `refund` is
 * negative, `floor` is what EIP-7623 added, and `unplaced` is gas whose kind the trace did not show.
 */
export type GasKind = (typeof GAS_KINDS)[number]

/** The kinds that the transaction pays for as a whole. */
export const OF_NO_CALL: GasKind[] = ['base', 'calldata', 'refund', 'floor']

/** The kinds whose subject is a variable. */
export const STORAGE: GasKind[] = ['storage-write', 'cold-read', 'warm-read']

/** Gas of one kind in one call: on a line, in a function, or in neither where that is not known. */
export type Part = {
  /** What the gas was spent on. */
  kind: GasKind
  /** In gas; negative for a refund. */
  gas: number
  /**
   * The variable that was read or written, the event that was logged, or the call that was made.
   *
   * @example 'position[…][…].collateral'
   */
  subject?: string | undefined
  /** The source file, relative to the Foundry root. */
  file?: string | undefined
  /**
   * The contract and function. An overloaded function has its parameters' types too.
   *
   * @example 'Token.transfer'
   */
  scope?: string | undefined
  /** Counted from 1. Absent where only the function is known. */
  line?: number | undefined
  /** A hash of the line's text, which stays the same when the line moves. */
  anchor?: string | undefined
}

/** A call and where its gas went. Repeats of one call from one caller are merged. */
export type Frame = {
  /** `Token.transfer`; for code with no source, its address and the function or selector. */
  name: string
  /** The gas of its parts and of its calls. */
  gas: number
  /** How often it was made. */
  times: number
  /** Whether it reverted or ran out of gas. */
  failed?: boolean
  /** Its own gas, the largest part first. */
  parts: Part[]
  /** The calls that it made, in the order of their first time. */
  calls: Frame[]
}

const part: z.ZodType<Part> = z.object({
  kind: z.enum(GAS_KINDS),
  gas: z.int(),
  subject: z.string().optional(),
  file: z.string().optional(),
  scope: z.string().optional(),
  line: count.optional(),
  anchor: z.string().optional(),
})

/** The schema of an explanation in a run file. */
export const frame: z.ZodType<Frame> = z.object({
  name: z.string(),
  gas: z.int(),
  times: count,
  failed: z.boolean().optional(),
  parts: z.array(part),
  get calls() {
    return z.array(frame)
  },
})

/** What a baseline keeps: gas by place, then by `anchor kind subject`, with no line numbers. */
export type GasByPlace = Record<string, Record<string, number>>

/** Every part, with the name of the call that it is in. */
export function partsOf({ name, parts, calls }: Frame): (Part & { call: string })[] {
  return [...parts.map((each) => ({ ...each, call: name })), ...calls.flatMap(partsOf)]
}

/** The gas of some items together. */
export function gasIn(items: { gas: number }[]): number {
  return items.reduce((sum, { gas }) => sum + gas, 0)
}

/** Sums gas by a key, the largest first. */
export function totalsBy<Item extends { gas: number }>(
  items: Item[],
  keyOf: (item: Item) => string,
): Item[] {
  return [...Map.groupBy(items, keyOf).values()]
    .map((group) => ({ ...(group[0] as Item), gas: gasIn(group) }))
    .filter(({ gas }) => gas !== 0)
    .sort((a, b) => Math.abs(b.gas) - Math.abs(a.gas))
}

/** How far the gas of each key moved, the furthest first. */
export function changesBy<Item extends { gas: number }>(
  before: Item[],
  after: Item[],
  keyOf: (item: Item) => string,
): Item[] {
  return totalsBy([...after, ...before.map((item) => ({ ...item, gas: -item.gas }))], keyOf)
}

/** Each call's own gas, named so that it matches where contracts have other addresses. */
export function ownGasByCall(root: Frame): { name: string; key: string; gas: number }[] {
  const all = partsOf(root).filter(({ kind }) => !OF_NO_CALL.includes(kind))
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
