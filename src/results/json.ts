/** JSON with every `bigint` as a decimal string, as all of forkbench's files hold them. */
export function toJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? `${item}` : item), indent)
}

/** A list or a table, unless it is empty: files and results leave such a field out. */
export function unlessEmpty<Items extends object>(items: Items): Items | undefined {
  return Object.keys(items).length > 0 ? items : undefined
}
