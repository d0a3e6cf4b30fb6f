/** JSON with every `bigint` as a decimal string, as all of forkbench's files hold them. */
export function toJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? `${item}` : item), indent)
}
