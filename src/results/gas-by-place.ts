import { type Frame, type GasByPlace, type GasKind, partsOf, totalsBy } from './explanation.js'

/** A measurement or a baseline entry, which may be explained. */
export type Parted = { explanation?: Frame | undefined; parts?: GasByPlace | undefined }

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

const WHOLE_TRANSACTION: GasKind[] = ['base', 'calldata', 'refund', 'floor']

const keyInPlace = ({ anchor, kind, subject }: Item) =>
  subject ? `${anchor} ${kind} ${subject}` : `${anchor} ${kind}`

/** What makes an item the same one in another run. */
export const keyOf = (item: Item) => `${item.place}\n${keyInPlace(item)}`

/** The items of a measurement or a baseline entry; `undefined` if it is not explained. */
export function itemsOf({ explanation, parts }: Parted): Item[] | undefined {
  if (explanation) {
    const items = partsOf(explanation).map(({ file, scope, anchor = NO_LINE, call, ...part }) => {
      const place = file ? `${file}#${scope}` : WHOLE_TRANSACTION.includes(part.kind) ? '' : call
      return { ...part, place, anchor }
    })
    return totalsBy(items, keyOf)
  }
  return (
    parts &&
    Object.entries(parts).flatMap(([place, byLine]) =>
      Object.entries(byLine).map(([key, gas]) => {
        const [anchor, kind, ...words] = key.split(' ') as [string, GasKind, ...string[]]
        return { place, anchor, kind, gas, subject: words.join(' ') || undefined }
      }),
    )
  )
}

/** For the baseline: sorted, and unchanged by edits that change no gas here. */
export function toGasByPlace(entry: Parted): GasByPlace | undefined {
  const sorted = itemsOf(entry)?.sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1))
  if (!sorted) return undefined
  const lines = (items: Item[]) =>
    Object.fromEntries(items.map((item) => [keyInPlace(item), item.gas]))
  return Object.fromEntries(
    [...Map.groupBy(sorted, ({ place }) => place)].map(([place, items]) => [place, lines(items)]),
  )
}
