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

/** Orders text the same way on every machine, which `localeCompare` does not. */
export function byCodeUnit(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0
}
