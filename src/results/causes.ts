import { type Frame, type GasByPlace, type GasKind, partsOf, totalsBy } from './explanation.js'

/** A change in the gas of one kind at one place. */
export type Cause = {
  kind: GasKind
  gas: number
  /** `src/Token.sol#Token.transfer` for a line; otherwise the call, or nothing for the transaction. */
  place: string
  /** In the head. A line that is gone has none. */
  line?: number
  removed?: boolean
}

type Parted = { explanation?: Frame | undefined; parts?: GasByPlace | undefined }
type Item = Cause & { anchor: string }

const NO_LINE = '-'
const WHOLE_TRANSACTION: GasKind[] = ['base', 'calldata', 'refund', 'floor']
const MOST_CAUSES = 3
/** Beside the largest cause, less than this is the compiler shuffling a few opcodes. */
const LEAST_SHARE = 0.03

const keyOf = ({ place, anchor, kind }: Item) => `${place}\n${anchor} ${kind}`

function itemsOf({ explanation, parts }: Parted): Item[] | undefined {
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

/**
 * The main reasons why gas changed, the largest first; `undefined` unless both sides are explained.
 * Lines are matched by their text, so one that only moved is no cause.
 */
export function causesBetween(base: Parted, head: Parted): Cause[] | undefined {
  const [before, after] = [itemsOf(base), itemsOf(head)]
  if (!before || !after) return undefined
  const gone = new Map(before.map((item) => [keyOf(item), item]))
  const added: Item[] = []
  const changed = after.flatMap((item) => {
    const twin = gone.get(keyOf(item))
    gone.delete(keyOf(item))
    if (!twin) added.push(item)
    return twin ? { ...item, gas: item.gas - twin.gas } : []
  })
  const all = [...changed, ...pairEdits([...gone.values()], added, after)]
    .filter(({ gas }) => gas !== 0)
    .sort((a, b) => Math.abs(b.gas) - Math.abs(a.gas))
  return all
    .filter(({ gas }) => Math.abs(gas) >= LEAST_SHARE * Math.abs(all[0]?.gas ?? 0))
    .slice(0, MOST_CAUSES)
    .map(({ anchor: _, ...cause }) => cause)
}

/** A line that was edited or renamed looks like one removed and one added; these are netted. */
function pairEdits(gone: Item[], added: Item[], head: Item[]): Item[] {
  const lines = new Map(head.map(({ place, anchor, line }) => [`${place}\n${anchor}`, line]))
  const stillThere = ({ place, anchor }: Item) => lines.get(`${place}\n${anchor}`)
  const unpaired = new Set(added)
  const rest = gone.map((old): Item => {
    const line = stillThere(old)
    const candidates = [...unpaired].filter(
      ({ kind, place, gas }) => kind === old.kind && (place === old.place || gas === old.gas),
    )
    const [edit] = candidates.sort((a, b) => Math.abs(a.gas - old.gas) - Math.abs(b.gas - old.gas))
    if (!edit)
      return { ...old, gas: -old.gas, line, removed: old.anchor !== NO_LINE && line === undefined }
    unpaired.delete(edit)
    return { ...edit, gas: edit.gas - old.gas }
  })
  return [...rest, ...unpaired]
}
