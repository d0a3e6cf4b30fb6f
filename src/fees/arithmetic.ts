// What `Math` does not do for a `bigint`.

/** The smaller of two amounts. */
export const min = (a: bigint, b: bigint) => (a < b ? a : b)
/** The larger of two amounts. */
export const max = (a: bigint, b: bigint) => (a > b ? a : b)

/** The item with the median amount; of an even number, the lower of the middle two. */
export function medianBy<Item>(all: Item[], amountOf: (item: Item) => bigint): Item {
  return all.toSorted((a, b) => Number(amountOf(a) - amountOf(b)))[(all.length - 1) >> 1] as Item
}

/** The sum of each item's amount. One that has none adds nothing. */
export function sumBy<Item>(all: readonly Item[], amountOf: (item: Item) => bigint | undefined) {
  return all.reduce((sum, item) => sum + (amountOf(item) ?? 0n), 0n)
}

/** Adds to the amount that a map has for a key. */
export function addTo<Key>(amounts: Map<Key, bigint>, key: Key, amount: bigint): void {
  amounts.set(key, (amounts.get(key) ?? 0n) + amount)
}
