import { type Frame, type GasByPlace, type GasKind, partsOf, totalsBy } from './explanation.js'

/** A measurement or a baseline entry, which may be explained. */
export type Parted = { explanation?: Frame | undefined; parts?: GasByPlace | undefined }

/** Gas of one kind at one place. */
export type Item = { kind: GasKind; gas: number; place: string; anchor: string; line?: number }

export const NO_LINE = '-'
const WHOLE_TRANSACTION: GasKind[] = ['base', 'calldata', 'refund', 'floor']

export const keyOf = ({ place, anchor, kind }: Item) => `${place}\n${anchor} ${kind}`

export function itemsOf({ explanation, parts }: Parted): Item[] | undefined {
  if (explanation) {
    const items = partsOf(explanation).map(({ kind, gas, file, scope, line, anchor, call }) => {
      const place = file ? `${file}#${scope}` : WHOLE_TRANSACTION.includes(kind) ? '' : call
      return { kind, gas, place, line, anchor: anchor ?? NO_LINE }
    })
    return totalsBy(items, keyOf)
  }
  return (
    parts &&
    Object.entries(parts).flatMap(([place, byLine]) =>
      Object.entries(byLine).map(([key, gas]) => {
        const [anchor, kind] = key.split(' ') as [string, GasKind]
        return { place, anchor, kind, gas }
      }),
    )
  )
}

/** For the baseline: sorted, and unchanged by edits that change no gas here. */
export function toGasByPlace(entry: Parted): GasByPlace | undefined {
  const sorted = itemsOf(entry)?.sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1))
  if (!sorted) return undefined
  const lines = (items: Item[]) =>
    Object.fromEntries(items.map(({ anchor, kind, gas }) => [`${anchor} ${kind}`, gas]))
  return Object.fromEntries(
    [...Map.groupBy(sorted, ({ place }) => place)].map(([place, items]) => [place, lines(items)]),
  )
}
