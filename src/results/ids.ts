/** Joins the parts of an id: `file > describe > test > label`. */
export const ID_SEPARATOR = ' > '

/**
 * Splits an id into its label, with the variant where it has one, and what comes before: the file
 * and the test.
 */
export function nameOf({ id, label, variant }: { id: string; label?: string; variant?: string }) {
  // A label may itself hold the separator, so a known label is trusted over the id.
  const last =
    label === undefined
      ? (id.split(ID_SEPARATOR).at(-1) as string)
      : variant !== undefined && id.endsWith(`${label} [${variant}]`)
        ? `${label} [${variant}]`
        : label
  const ending = ID_SEPARATOR + last
  const group = id.endsWith(ending) ? id.slice(0, -ending.length) : id
  return { group: group === last ? undefined : group, label: last }
}

/** The two parts of a forge test's row's id: `file > contract > test`, and its label. */
export function splitForgeId(id: string): { test: string; label: string } {
  let end = -1
  for (let part = 0; part < 3; part++) end = id.indexOf(ID_SEPARATOR, end + 1)
  return { test: id.slice(0, end), label: id.slice(end + ID_SEPARATOR.length) }
}

/** The file that an id begins with. */
export function fileOf(id: string): string {
  const end = id.indexOf(ID_SEPARATOR)
  return end < 0 ? id : id.slice(0, end)
}

/** Tells a test or a measurement from all others of its run. */
export function keyInRun({ environment, id }: { environment: string; id: string }): string {
  return `${environment}\n${id}`
}

/** Whether an id is that of a forge test's row. */
export function isForgeId(id: string): boolean {
  return fileOf(id).endsWith('.sol')
}

/** Orders text the same way on every machine, which `localeCompare` does not. */
export function byCodeUnit(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0
}

/** A copy in the `byCodeUnit` order of a key. Items with the same key keep their order. */
export function sortedBy<Item>(items: Item[], keyOf: (item: Item) => string): Item[] {
  return items
    .map((item) => ({ item, key: keyOf(item) }))
    .sort((a, b) => byCodeUnit(a.key, b.key))
    .map(({ item }) => item)
}

/** The end of a measurement's id: its label, and its variant if it has one. */
export function withVariant(label: string, variant: string | undefined): string {
  return variant === undefined ? label : `${label} [${variant}]`
}

/** Gives each name back as it is the first time, then with ` #2`, ` #3` or another `mark`. */
export function createNumbering(mark = (count: number) => `#${count}`): (name: string) => string {
  const counts = new Map<string, number>()
  return (name) => {
    const count = (counts.get(name) ?? 0) + 1
    counts.set(name, count)
    return count === 1 ? name : `${name} ${mark(count)}`
  }
}
