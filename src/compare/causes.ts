import type { GasKind } from '../results/explanation.js'
import { itemsOf, keyOf, NO_LINE, type Parted } from '../results/gas-by-place.js'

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

type Item = Cause & { anchor: string }

const MOST_CAUSES = 3
/** Beside the largest cause, less than this is the compiler shuffling a few opcodes. */
const LEAST_SHARE = 0.03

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
