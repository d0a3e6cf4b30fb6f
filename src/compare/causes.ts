import { changesBy, type Frame, gasIn, STORAGE, totalsBy } from '../results/explanation.js'
import {
  FIRST_ANCHOR,
  type Item,
  itemsOf,
  keyOf,
  NO_LINE,
  type Parted,
  withComputeByFunction,
} from '../results/gas-by-place.js'

/** A change in the gas of one kind at one place. A saving is negative. */
export type Cause = Pick<Item, 'kind' | 'gas' | 'subject'> & {
  /** As an item's, but empty where no place can be named. */
  place: string
  /** In the head. A line that is gone has none, and neither has any line of a baseline. */
  line?: number | undefined
  /** Whether the line is gone or no longer runs. */
  removed?: boolean
}

/** Gas, or its change, on one line of a function. */
export type LineGas = Pick<Item, 'place' | 'line' | 'gas'>

/** An item with the change in its gas. `isNew` and `removed` are said of its whole line. */
type ItemChange = Item & { isNew: boolean; removed: boolean }

const MOST_CAUSES = 3
/** Beside the largest cause, less than this is the compiler shuffling a few opcodes. */
const LEAST_SHARE = 0.03

const lineKey = ({ place, anchor }: Item) => `${place}\n${anchor}`
const familyOf = ({ kind }: Item) => (STORAGE.includes(kind) ? 'storage' : kind)

/**
 * The main reasons why gas changed, the largest first; `undefined` unless both sides are explained
 * alike. Lines are matched by their text, and gas that only moved between lines is no cause.
 */
export function causesBetween(base: Parted, head: Parted): Cause[] | undefined {
  const sides = alikeItems(base, head)
  if (!sides) return undefined
  const { before, after, atBaseDetail } = sides
  const causes =
    base.uncheckedLines || head.uncheckedLines
      ? uncheckedCauses(before, atBaseDetail(after), head.uncheckedLines)
      : checkedCauses(before, atBaseDetail(withNewCallsWhole(head.explanation, before, after)))
  const sorted = causes
    .filter(({ gas }) => gas !== 0)
    .sort((a, b) => Math.abs(b.gas) - Math.abs(a.gas))
  return sorted
    .filter(({ gas }) => Math.abs(gas) >= LEAST_SHARE * Math.abs(sorted[0]?.gas ?? 0))
    .slice(0, MOST_CAUSES)
}

/**
 * The head's gas less the base's, on each of the head's lines. One with no `line` is the rest of its
 * function: lines that are gone, and compute that a baseline does not keep by line.
 */
export function lineChanges(base: Parted, head: Parted): LineGas[] | undefined {
  const sides = !base.uncheckedLines && !head.uncheckedLines && alikeItems(base, head)
  if (!sides) return undefined
  const changes = changesBetween(sides.before, sides.atBaseDetail(sides.after))
  return totalsBy(changes, ({ place, line }) => `${place}\n${line}`).map(
    ({ place, line, gas }) => ({ place, line, gas }),
  )
}

/** Both sides' items, if they can be compared. Where one has compute by function, so must the other. */
function alikeItems(base: Parted, head: Parted) {
  const [before, after] = [itemsOf(base), itemsOf(head)]
  if (!before || !after || isByCallOnly(before) !== isByCallOnly(after)) return undefined
  return {
    before: head.knownLines ? withComputeByFunction(before) : before,
    after,
    atBaseDetail: (items: Item[]) =>
      base.knownLines ? withComputeByFunction(items, base.knownLines) : items,
  }
}

/** Even without steps, the gas of a precompile counts as compute. */
function isByCallOnly(items: Item[]): boolean {
  const kinds = items.flatMap(({ kind, place }) => (place.endsWith(' precompile') ? [] : kind))
  return kinds.includes('unplaced') && !kinds.includes('compute')
}

function changesBetween(before: Item[], after: Item[]): ItemChange[] {
  const earlier = new Set(before.map(lineKey))
  const lines = new Map(after.map((item) => [lineKey(item), item.line]))
  return changesBy(before, after, keyOf).map((item) => ({
    ...item,
    line: lines.get(lineKey(item)),
    isNew: item.anchor !== NO_LINE && !earlier.has(lineKey(item)),
    removed: item.anchor !== NO_LINE && !lines.has(lineKey(item)),
  }))
}

/** Gas moves between the uses of one variable, as when a new read takes over the cold access. */
function checkedCauses(before: Item[], after: Item[]): Cause[] {
  const subjectsOf = (items: Item[]) => new Set(items.map(({ subject }) => subject))
  const lasting = subjectsOf(before).intersection(subjectsOf(after))
  // A subject that only one side has may have been renamed.
  const groupOf = (change: ItemChange) =>
    change.subject && lasting.has(change.subject)
      ? `${familyOf(change)} ${change.subject}`
      : change.kind
  return [...Map.groupBy(changesBetween(before, after), groupOf).values()].flatMap(netted)
}

/** The causes in a group of changes, once those that cancel each other are taken out. */
function netted(group: ItemChange[]): Cause[] {
  const total = gasIn(group)
  const isWith = ({ gas }: { gas: number }) => gas * total > 0
  if (group.every(isWith)) return group.map(toCause)
  const kind = totalsBy(group, (change) => change.kind).find(isWith)?.kind
  if (!kind) return []
  const lines = pairEdits(totalsBy(group, lineKey))
  const moved = Math.abs(gasIn(lines.filter((line) => !isWith(line))))
  const causes: Cause[] = []
  const doubtful: ItemChange[] = []
  let left = total
  for (const line of lines.filter(isWith)) {
    // A line that changed by no more than what moved may have done nothing but take that over.
    if (Math.abs(line.gas) <= moved) doubtful.push(line)
    else {
      const gas = Math.abs(line.gas) < Math.abs(left) ? line.gas : left
      causes.push({ ...toCause(line), kind, gas })
      left -= gas
    }
  }
  const common = <Key extends 'place' | 'subject'>(key: Key) =>
    doubtful.every((each) => each[key] === doubtful[0]?.[key]) ? doubtful[0]?.[key] : undefined
  return [...causes, { kind, gas: left, place: common('place') ?? '', subject: common('subject') }]
}

/** An edited line, or one in a renamed function, looks like one removed and one added. */
function pairEdits(lines: ItemChange[]): ItemChange[] {
  const open = new Set(lines)
  const tests: ((gone: ItemChange, added: ItemChange) => boolean)[] = [
    (gone, added) => gone.anchor === added.anchor,
    (gone, added) => gone.place === added.place && gone.subject === added.subject,
  ]
  for (const isSame of tests)
    for (const gone of [...open].filter(({ removed }) => removed)) {
      const [added, ...others] = [...open].filter((each) => each.isNew && isSame(gone, each))
      if (!added || others.length > 0) continue
      open.delete(gone)
      open.delete(added)
      open.add({ ...added, gas: added.gas + gone.gas })
    }
  return totalsBy([...open], lineKey)
}

function toCause({ kind, gas, place, subject, line, removed }: Cause): Cause {
  return { kind, gas, place, subject, line, ...(removed && { removed }) }
}

/** A call that the base never made is one cause, on the line that makes it. */
function withNewCallsWhole(head: Frame | undefined, before: Item[], after: Item[]): Item[] {
  const isCall = ({ kind, subject }: Pick<Item, 'kind' | 'subject'>) =>
    subject !== undefined && (kind === 'call' || kind === 'creation')
  const calledIn = (items: Item[]) => new Set(items.filter(isCall).map(({ subject }) => subject))
  const earlier = calledIn(before)
  // Where a call is gone, a new one may be the same under another name.
  if (!head || !earlier.isSubsetOf(calledIn(after))) return after

  function fold(frame: Frame): Frame {
    const parts = frame.parts.map((part) => ({ ...part }))
    const calls = frame.calls.flatMap((call) => {
      const [site, ...others] = parts.filter((part) => isCall(part) && part.subject === call.name)
      if (!site || others.length > 0 || earlier.has(call.name)) return fold(call)
      site.gas += call.gas
      return []
    })
    return { ...frame, parts, calls }
  }
  return itemsOf({ explanation: fold(head) }) ?? after
}

/**
 * With unchecked lines on a side, only the totals by kind can be trusted. A line is named only if it
 * is new in a checked head, and every other line of its kind has the same gas on both sides.
 */
function uncheckedCauses(before: Item[], after: Item[], headToo?: boolean): Cause[] {
  const shortened = (item: Item) => ({ ...item, anchor: item.anchor.slice(0, FIRST_ANCHOR) })
  const unnamed = (items: Item[]) =>
    items.map((item) => ({ ...shortened(item), subject: undefined }))
  const changes = changesBetween(unnamed(before), unnamed(after))
  return [...Map.groupBy(changes, ({ kind }) => kind)].flatMap(([kind, group]) => {
    if (headToo || !group.every(({ isNew }) => isNew)) return { kind, gas: gasIn(group), place: '' }
    const added = new Set(group.map(lineKey))
    return after
      .filter((item) => item.kind === kind && added.has(lineKey(shortened(item))))
      .map(toCause)
  })
}
