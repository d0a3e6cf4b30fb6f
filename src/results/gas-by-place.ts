import {
  type Frame,
  type GasByPlace,
  type GasKind,
  gasIn,
  OF_NO_CALL,
  partsOf,
  totalsBy,
} from './explanation.js'
import { sortedBy } from './ids.js'

/** A measurement or a baseline's row, which may be explained. */
export type Parted = {
  gas?: { used?: bigint } | undefined
  explanation?: Frame | undefined
  /** A baseline's form of `explanation`. */
  parts?: GasByPlace | undefined
  /** Where `parts` has compute by function alone: short anchors of the lines that ran in each. */
  knownLines?: Record<string, string[]> | undefined
  /** 0.1 explained it, and took its lines from the source map unchecked. */
  uncheckedLines?: boolean | undefined
}

/** As much of an explanation as a baseline keeps. */
export type CoarseParts = { parts: GasByPlace; knownLines: Record<string, string[]> }

/** Gas of one kind and subject on one line, or in one function or call. */
export type Item = {
  kind: GasKind
  gas: number
  /** `src/Token.sol#Token.transfer`; without source the call, and for the whole transaction empty. */
  place: string
  anchor: string
  subject?: string | undefined
  /** A baseline keeps none. */
  line?: number | undefined
}

/** The anchor of gas that is on no known line. */
export const NO_LINE = '-'

/** The place of the gas that belongs to no call. */
export const WHOLE_TRANSACTION = ''

/** Of two lines that share this much of their anchors, a new one is named only by its function. */
const KNOWN_ANCHOR = 4

/** 0.1 wrote anchors of this length, which are the start of today's. */
export const FIRST_ANCHOR = 6

const keyInPlace = ({ anchor, kind, subject }: Item) =>
  subject ? `${anchor} ${kind} ${subject}` : `${anchor} ${kind}`

/** What makes an item the same one in another run. */
export const keyOf = (item: Item) => `${item.place}\n${keyInPlace(item)}`

/** The two halves of `src/Token.sol#Token.transfer`. Code with no source has no file. */
export function splitPlace(place: string): { file?: string; scope: string } {
  const split = place.lastIndexOf('#')
  return split < 0
    ? { scope: place }
    : { file: place.slice(0, split), scope: place.slice(split + 1) }
}

/** The items of a measurement or a baseline entry; `undefined` if it is not explained. */
export function itemsOf({ gas, explanation, parts, knownLines }: Parted): Item[] | undefined {
  if (explanation) {
    const items = partsOf(explanation).map(({ file, scope, anchor = NO_LINE, call, ...part }) => {
      const place = file
        ? `${file}#${scope}`
        : OF_NO_CALL.includes(part.kind)
          ? WHOLE_TRANSACTION
          : call
      return { ...part, place, anchor }
    })
    return totalsBy(items, keyOf)
  }
  if (!parts) return undefined
  const items = Object.entries(parts).flatMap(([place, byLine]) =>
    Object.entries(byLine).map(([key, gas]): Item => {
      const [anchor, kind, ...words] = key.split(' ') as [string, GasKind, ...string[]]
      return { place, anchor, kind, gas, subject: words.join(' ') || undefined }
    }),
  )
  if (!knownLines || gas?.used === undefined) return items
  const rest = Number(gas.used) - gasIn(items)
  return [...items, { place: WHOLE_TRANSACTION, anchor: NO_LINE, kind: 'calldata', gas: rest }]
}

/**
 * What a baseline keeps of an explanation. Compute is by function, because the optimiser shuffles it
 * between lines at every edit. Calldata is left out, so that calls on one path are equal: it is what
 * the other parts leave of the gas used.
 */
export function coarseParts(entry: Parted): CoarseParts | undefined {
  const { parts, knownLines } = entry
  if (parts && knownLines) return { parts, knownLines }
  const items = itemsOf(entry)?.filter(({ kind }) => kind !== 'calldata')
  if (!items) return undefined
  const kept = totalsBy(withComputeByFunction(items), keyOf)
  return {
    parts: byPlace(kept, (own) =>
      Object.fromEntries(own.map((item) => [keyInPlace(item), item.gas])),
    ),
    knownLines: byPlace(
      items.filter(({ anchor }) => anchor !== NO_LINE),
      (own) => [...new Set(own.map(shortAnchor))],
    ),
  }
}

/**
 * Moves compute from its lines to their functions, but for lines that are new to `knownLines`. A line
 * stays listed, with no gas, so that it does not seem to be gone.
 */
export function withComputeByFunction(items: Item[], knownLines?: Parted['knownLines']): Item[] {
  const isNew = (item: Item) => knownLines && !knownLines[item.place]?.includes(shortAnchor(item))
  return items.flatMap((item) =>
    item.kind !== 'compute' || item.anchor === NO_LINE || isNew(item)
      ? item
      : [
          { ...item, gas: 0 },
          { ...item, anchor: NO_LINE, line: undefined },
        ],
  )
}

function shortAnchor({ anchor }: Item): string {
  return anchor.slice(0, KNOWN_ANCHOR)
}

function byPlace<Value>(items: Item[], sumUp: (own: Item[]) => Value): Record<string, Value> {
  const places = [...Map.groupBy(sortedBy(items, keyOf), ({ place }) => place)]
  return Object.fromEntries(places.map(([place, own]) => [place, sumUp(own)]))
}
