/** What `work` gives, or `undefined` if it throws: for where a failure only means that there is none. */
export function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work()
  } catch {
    return undefined
  }
}
